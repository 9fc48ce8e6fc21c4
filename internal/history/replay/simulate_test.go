package replay

import (
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

func TestAReleaseEndsWhatOnlyTheReplayAccepts(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1, 1, solver.MethodGreedy)
	r.send(ask("a", 2))
	r.release("a", "early")
	r.send(ask("early", 2), ask("b", 2, premium), ask("c", 1))
	got := r.expect(withCPU(2), "a accepted, early accepted, b accepted, c capacity")
	want := Tally{
		Accepted: 3, AcceptedWeight: 5, Priorities: map[string]Acceptance{"premium": {1, 1}, "best_effort": {3, 2}},
		Rejected: map[messages.Reason]int{messages.ReasonCapacity: 1}, Preference: 3, Cost: 6,
		Use: []SiteUse{{"DC", "cpu", Use{Mean: 0.75, Peak: 1}}}, Links: Use{Mean: 1e-6, Peak: 1e-6},
	}
	if diff := cmp.Diff(want, *got.Replayed); diff != "" {
		t.Error(diff)
	}
	if was := got.Recorded; was.Accepted != 1 || was.AcceptedWeight != 1 || was.Use[0].Use != (Use{Mean: 0.25, Peak: 1}) {
		t.Errorf("recorded: %+v", was)
	}
}

func TestExpiriesFallOnRecordedTime(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1, 1, solver.MethodGreedy)
	r.send(ask("a", 2, lasting(2*time.Hour)))
	r.Advance(time.Hour)
	r.send(ask("too-soon", 1, lasting(time.Hour)))
	r.expire("too-soon", 2*time.Hour)
	r.send(ask("in-time", 1))
	r.expect(withCPU(1), "")
	r.expect(withCPU(2), "a accepted, too-soon capacity")
}

func TestParkedRequestsGoByPriorityUntilTheirDeadline(t *testing.T) {
	t.Parallel()
	r := newRig(t, 9, 1, solver.MethodGreedy)
	r.send(ask("a", 1), ask("hasty", 1, premium, waiting(time.Hour)), ask("withdrawn", 1, premium, waiting(9*time.Hour)),
		ask("older", 1, waiting(9*time.Hour)), ask("weightier", 1, premium, waiting(9*time.Hour)))
	r.release("withdrawn")
	r.Advance(2 * time.Hour)
	r.release("a")
	got := r.expect(withCPU(1), "hasty capacity, withdrawn capacity, older waiting").Replayed
	if got.Parked != 4 || got.Waiting != 1 || got.Accepted != 2 {
		t.Errorf("replayed: %+v", got)
	}
}

func TestSubstrateChangesFallWhereTheyDid(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1, 1, solver.MethodGreedy)
	r.send(ask("a", 1), ask("b", 1), ask("patient", 1, waiting(time.Hour)))
	r.Put(pooltest.Substrate(3))
	r.Settle()
	r.send(ask("c", 1), ask("d", 1))
	r.expect(Config{Change: Change{Strategy: messages.StrategyGraded}}, "")
	r.expect(Config{Change: Change{BatchSize: 1}}, "")
	r.expect(withCPU(3), "b accepted, c capacity")
}

func TestAnotherBatchSizeGroupsByArrival(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1, 1, solver.MethodAuto)
	r.send(ask("first", 1), ask("weightier", 1, premium), ask("third", 1))
	r.expect(Config{Change: Change{BatchSize: 2}, BatchWait: time.Hour}, "first outranked, weightier accepted")
	r.expect(Config{Change: Change{BatchSize: 9}, BatchWait: time.Hour}, "first outranked, weightier accepted, third outranked")
	r.expect(Config{Change: Change{BatchSize: 9}, BatchWait: time.Nanosecond}, "")
}

func TestRequestsOutsideTheRangeKeepWhatTheyHad(t *testing.T) {
	t.Parallel()
	r := newRig(t, 2, 1, solver.MethodGreedy)
	r.send(ask("before", 2), ask("a", 1), ask("b", 1))
	r.release("before")
	r.send(ask("c", 2), ask("after", 1))
	config := withCPU(3)
	config.Range = Range{bound{seq: 2}, bound{seq: 5}}
	bySequence := r.expect(config, "a accepted")
	config.Range = Range{bound{at: bySequence.First.StoredAt}, bound{at: bySequence.Last.StoredAt}}
	if diff := cmp.Diff(bySequence, r.replay(config)); diff != "" || bySequence.Requests != 3 {
		t.Errorf("%d requests; by time: %s", bySequence.Requests, diff)
	}
	if p := r.replay(Config{Range: config.Range}).Plans; p.Total != 3 || p.Reproduced != 3 {
		t.Errorf("the plans are %+v", p)
	}
}

func TestParseRange(t *testing.T) {
	t.Parallel()
	now := time.Date(2026, 3, 2, 12, 0, 0, 0, time.FixedZone("", 3600))
	input := fold.Input{Seq: 7, StoredAt: now.Add(-time.Hour)}
	for ends, want := range map[[2]string]bool{
		{"", ""}: true, {"7", "7"}: true, {"8", ""}: false, {"", "6"}: false, {"2h", "30m"}: true, {"59m", ""}: false, {"7", "61m"}: false,
		{"2026-03-02T10:00:00Z", "2026-03-02 11:00"}: true, {"2026-03-02T10:00:00.5Z", ""}: false, {"2026-03-02", "2026-03-02"}: true,
	} {
		if r, err := ParseRange(ends[0], ends[1], now); err != nil || r.holds(input) != want {
			t.Errorf("%q holds it: %v, %v", ends, !want, err)
		}
	}
	for ends, want := range map[[2]string]string{
		{"9", "3"}: "is after", {"1h", "2h"}: "is after", {"", "0"}: "--to: sequences start at 1", {"noon", ""}: `--from: "noon" is not`,
	} {
		if _, err := ParseRange(ends[0], ends[1], now); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", ends, err, want)
		}
	}
}
