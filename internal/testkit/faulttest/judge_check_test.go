package faulttest

import (
	"slices"
	"strings"
	"testing"

	"github.com/vnfplace/vnfplace/messages"
)

func TestTheJudgeFindsEachBrokenPromise(t *testing.T) {
	t.Parallel()
	const (
		put     = `ledger.commit {"record":{"substrate":{"nodes":[{"id":"A","dc":{"capacity":{"cpu":1}}},{"id":"B","dc":{"capacity":{"cpu":1}}}],"links":[{"a":"A","b":"B","bandwidth_mbps":1}]}}}`
		commit  = `ledger.commit {}`
		onA     = ` {"accepted":true,"placement":["A"],"routes":[["A"],["A"]]}`
		viaB    = ` {"accepted":true,"placement":["B"],"routes":[["A","B"],["B","A"]]}`
		no      = ` {"reason":"capacity"}`
		booked  = ` {"state":"reserved"}`
		freed   = ` {"state":"released"}`
		aDown   = `ledger.commit {"record":{"substrate":{"nodes":[{"id":"A","dc":{"down":true,"capacity":{"cpu":1}}},{"id":"B","dc":{"capacity":{"cpu":1}}}],"links":[{"a":"A","b":"B","bandwidth_mbps":9}]}}}`
		toB     = ` {"state":"updated","cause":"failure","vnfs":[{"dc":"B"}],"routes":[["A","B"],["B","A"]]}`
		evicted = ` {"state":"released","preempted_by":"y"}`
	)
	first := []string{put, "decisions.x" + onA, "reservations.x" + booked, commit}
	for name, test := range map[string]struct {
		then []string
		want string
	}{
		"sound":             {[]string{"reservations.x" + freed, "decisions.y" + onA, "reservations.y" + booked, commit}, ""},
		"briefly over":      {[]string{"decisions.y" + onA, "reservations.y" + booked, "reservations.x" + freed, commit}, "A/cpu is overbooked"},
		"link over":         {[]string{"decisions.y" + viaB, "reservations.y" + booked, commit}, "is overbooked, with 2000000"},
		"decided twice":     {[]string{"decisions.x" + no}, "a second decision"},
		"lost request":      {nil, "y has no decision"},
		"lost release":      {nil, "x is still booked"},
		"freed twice":       {[]string{"reservations.x" + freed, "reservations.x" + freed}, "while it was not booked"},
		"booked twice":      {[]string{"reservations.x" + booked}, "no acceptance"},
		"half a commit":     {[]string{"decisions.y" + onA, commit}, "without their reservations"},
		"ended early":       {[]string{`reservations.x {"state":"expired"}`}, "for no cause"},
		"wrongly invalid":   {[]string{`decisions.y {"reason":"invalid"}`}, "the wrong reason"},
		"moved for nothing": {[]string{"reservations.x" + toB}, "for no cause"},
		"moved to no room":  {[]string{aDown, "decisions.y" + viaB, "reservations.y" + booked, "reservations.x" + toB}, "B/cpu is overbooked"},
		"moved once ended":  {[]string{aDown, "reservations.x" + freed, "reservations.x" + toB}, "while it was not booked"},
		"booked when down":  {[]string{aDown, "reservations.x" + freed, "decisions.y" + onA, "reservations.y" + booked}, "is down"},
		"no winner":         {[]string{"reservations.x" + evicted, commit}, "without their winners"},
		"evicted by a peer": {[]string{"reservations.x" + evicted, "decisions.y" + onA, "reservations.y" + booked}, "not premium"},
		"heard, not there":  {[]string{"decisions.y" + no}, "never committed"},
	} {
		s := newStory()
		chain := []messages.VNF{{Demand: map[string]float64{"cpu": 1}}}
		s.requests["x"], s.requests["y"] = messages.Request{Chain: chain}, messages.Request{Chain: chain, BandwidthMbps: 2}
		s.released["x"] = true
		s.heard["vnfplace.default.decisions.y"] = [][]byte{[]byte(onA[1:])}
		var entries []entry
		for _, line := range slices.Concat(first, test.then) {
			subject, data, _ := strings.Cut(line, " ")
			entries = append(entries, entry{Subject: "vnfplace.default." + subject, Data: []byte(data)})
		}
		v := judge(s, entries)
		if got := strings.Join(slices.Concat(v.broken, v.owed), "\n"); !strings.Contains(got, test.want) || test.want == "" && got != "" {
			t.Errorf("%s: the judge says %q, want %q", name, got, test.want)
		}
	}
}
