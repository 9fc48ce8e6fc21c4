package admission_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/internal/admission"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

var cpu = fold.Slot{Node: "DC", Resource: "cpu"}

// room returns a state with four cpus, of which so many are free.
func room(t *testing.T, free float64) (admission.Input, *solver.Solver) {
	t.Helper()
	policy := messages.Policy{Priorities: map[string]int{messages.PriorityPremium: 3, messages.PriorityBestEffort: 1}}
	in, err := new(admission.Networks).Input(fold.NewLayout(pooltest.Substrate(4), policy), fold.Amounts{cpu: messages.ToFixed(4 - free)})
	s, solverErr := solver.New(solver.Config{})
	if err = errors.Join(err, solverErr); err != nil {
		t.Fatal(err)
	}
	return in, s
}

func patient(id string, cpu float64) messages.Request {
	request := pooltest.Request(id, cpu)
	request.WaitS = 60
	return request
}

func gist(outcomes []admission.Outcome) string {
	var parts []string
	for _, o := range outcomes {
		switch {
		case o.Decision.Accepted && o.Reservation.RequestID == o.Request.ID:
			parts = append(parts, o.Request.ID+" accepted")
		case o.MayWait:
			parts = append(parts, o.Request.ID+" waits")
		default:
			parts = append(parts, fmt.Sprint(o.Request.ID, " ", o.Decision.Reason))
		}
	}
	return strings.Join(parts, ", ")
}

func TestTheParkedGoFirstByPriorityAndThenAge(t *testing.T) {
	t.Parallel()
	premium := patient("premium", 1)
	premium.Priority = messages.PriorityPremium
	for free, want := range map[float64][2]string{
		1: {"premium accepted, huge capacity", "new waits"},
		2: {"premium accepted, huge capacity, small1 accepted", "new waits"},
		// Together, the two small ones would outweigh the old one.
		3: {"premium accepted, huge capacity, old accepted", "new waits"},
	} {
		in, s := room(t, free)
		in.Parked = []messages.Request{patient("huge", 9), patient("old", 2), patient("small1", 1), patient("small2", 1), premium}
		in.Batch = []messages.Request{patient("new", 1)}
		before := maps.Clone(in.Usage)
		result, err := admission.Admit(t.Context(), s, in)
		if got := [2]string{gist(result.Parked), gist(result.Batch)}; err != nil || got != want {
			t.Errorf("with %v free: got %q, %v", free, got, err)
		}
		if result.Usage[cpu] != messages.ToFixed(4) || !maps.Equal(before, in.Usage) || in.Parked[0].ID != "huge" {
			t.Errorf("with %v free: the usage is %v, and the input %+v", free, result.Usage, in)
		}
	}
}

// failing panics on one request.
type failing struct{ *solver.Solver }

func (f failing) Solve(ctx context.Context, snapshot solver.Snapshot, requests []messages.Request) (solver.Plan, error) {
	if requests[0].ID == "poison" {
		panic("boom")
	}
	return f.Solver.Solve(ctx, snapshot, requests)
}

func TestAFailureCostsAParkedRequestOnlyItsOwnTurn(t *testing.T) {
	t.Parallel()
	in, s := room(t, 2)
	in.Parked = []messages.Request{patient("poison", 1), patient("next", 1)}
	result, err := admission.Admit(t.Context(), failing{s}, in)
	if err != nil || gist(result.Parked) != "next accepted" || len(result.Failures) != 1 {
		t.Errorf("got %+v, %v", result, err)
	}
	in.Parked, in.Batch = nil, in.Parked
	if _, err := admission.Admit(t.Context(), failing{s}, in); !errors.Is(err, admission.ErrSolver) {
		t.Errorf("a batch gave %v", err)
	}
}

func TestDecisionsAreRepairedForAnotherSubstrate(t *testing.T) {
	t.Parallel()
	in, s := room(t, 2)
	in.Batch = []messages.Request{pooltest.Request("poison", 1), pooltest.Request("b", 1)}
	in.Earlier = map[string]messages.Decision{
		"poison": {RequestID: "poison", Accepted: true, Placement: []string{"Gone"}},
		"b":      {RequestID: "b", Accepted: true, Placement: []string{"In"}},
	}
	if result, err := admission.Admit(t.Context(), failing{s}, in); err != nil || gist(result.Batch) != "poison accepted, b accepted" {
		t.Errorf("got %+v, %v", result, err)
	}
}

func TestAWaitRunsFromTheEarlierClock(t *testing.T) {
	t.Parallel()
	now, o := time.Unix(1000, 0), admission.Outcome{Request: new(patient("r", 1)), MayWait: true}
	for stored, want := range map[int64]int64{940: 1000, 990: 1050, 2000: 1060} {
		if deadline, parks := o.WaitUntil(time.Unix(stored, 0), now); deadline.Unix() != want || parks != (want > 1000) {
			t.Errorf("stored at %d: got %d, %v", stored, deadline.Unix(), parks)
		}
	}
}
