package preempt_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/vnfplace/vnfplace/internal/admission/preempt"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/study/workload"
	"github.com/vnfplace/vnfplace/messages"
)

func randomRequest(dice *rand.Rand, sites, vnfs int) messages.Request {
	r := messages.Request{ID: "r", Priority: "premium"}
	var all []messages.VNF
	for i := range vnfs {
		v := messages.VNF{Name: fmt.Sprint("v", i), Demand: map[string]float64{"cpu": float64(1+dice.IntN(6)) / 2}}
		if dice.IntN(3) == 0 {
			v.Demand["mem"] = float64(1 + dice.IntN(3))
		}
		if dice.IntN(3) == 0 {
			v.BannedDCs = []string{site(dice.IntN(sites))}
		}
		all = append(all, v)
	}
	if vnfs > 1 && dice.IntN(4) == 0 {
		r.Apart = []messages.Group{{VNFs: []int{0, 1}}}
	}
	from, to, mbps, back := site(dice.IntN(sites)), site(dice.IntN(sites)), float64(dice.IntN(5)), float64(dice.IntN(2)*dice.IntN(4))
	if dice.IntN(2) == 0 {
		r.Source, r.Destination, r.Chain, r.BandwidthMbps, r.ReturnMbps = from, to, all, mbps, back
		if dice.IntN(3) == 0 {
			r.MaxLatencyMS = new(float64(2 + dice.IntN(3)))
		}
		return r
	}
	r.VNFs, r.Endpoints = all, map[string]string{"in": from}
	for _, v := range all {
		r.Links = append(r.Links, messages.VirtualLink{From: "in", To: v.Name, BandwidthMbps: mbps, ReturnMbps: back})
	}
	return r
}

// lightest tries every choice that is lighter than the best so far. It returns -1 if none will do.
func (w *world) lightest(r messages.Request) int {
	var all []preempt.Victim
	for _, key := range slices.Sorted(maps.Keys(w.groups)) {
		if w.levels[key] != "premium" {
			all = append(all, preempt.Victim{Group: *w.groups[key], Count: w.groups[key].Count})
		}
	}
	best := -1
	var try func(i, weight int)
	try = func(i, weight int) {
		if best >= 0 && weight >= best {
			return
		} else if _, fits := w.solve(r, all); !fits {
			return // Not even with all the undecided ones gone.
		} else if i == len(all) {
			best = weight
			return
		}
		for count := range all[i].Group.Count + 1 {
			all[i].Count = count
			try(i+1, weight+count*weights[w.levels[all[i].Group.Key]])
		}
	}
	try(0, 0)
	return best
}

func TestVictimsAreThoseOfBruteForce(t *testing.T) {
	var several, hopeless, forLinks int
	for seed := range uint64(400) {
		dice := rand.New(rand.NewPCG(seed, 1))
		sites := 3 + dice.IntN(2)
		substrate := ring(sites, float64(4+dice.IntN(3)), float64(5+dice.IntN(8)))
		w := newWorld(t, substrate, []messages.Routing{messages.RoutingShortest, messages.RoutingAny}[seed%2])
		for range 14 {
			r, level := randomRequest(dice, sites, 1+dice.IntN(2)), append(lower, "best_effort", "premium")[dice.IntN(5)]
			for range 1 + dice.IntN(2) {
				if booked, fits := w.solve(r, nil); fits {
					w.book(level, booked, 1)
				}
			}
		}
		if seed%5 == 0 {
			w.book("bronze", cpuOn(0, 2), 1) // As after a site was made smaller.
		}
		if seed%3 == 0 { // It is an update, and the others take the room that it has too.
			w.held = fold.AmountsOf(cpuOn(dice.IntN(sites), float64(1+dice.IntN(6))/2))
			w.held.Add(messages.Usage{Links: []messages.LinkUsage{{From: site(0), To: site(1), BandwidthMbps: float64(dice.IntN(5))}}})
		}
		r, before := randomRequest(dice, sites, 1+dice.IntN(3)), maps.Clone(w.usage)
		want, got := w.lightest(r), w.choose(r)
		if !got.Proven || !got.Reproducible || got.Found != (want >= 0) || got.Found && got.Weight != want {
			t.Fatalf("seed %d: got %+v, want a weight of %d", seed, got, want)
		}
		if again := w.choose(r); !reflect.DeepEqual(again.Victims, got.Victims) || !maps.Equal(before, w.usage) {
			t.Fatalf("seed %d: a second choice differs, or the usage was changed", seed)
		}
		if !got.Found {
			hopeless++
			continue
		}
		w.check(r, got)
		if len(got.Victims) > 1 {
			several++
		}
		maps.DeleteFunc(w.usage, func(slot fold.Slot, _ messages.Fixed) bool { return slot.To != "" })
		if w.choose(r).Weight < got.Weight {
			forLinks++
		}
	}
	if several < 50 || hopeless < 5 || forLinks < 20 {
		t.Errorf("too few hard cases: %d with several victims, %d with none that do, %d where links count", several, hopeless, forLinks)
	}
}

func TestLikeReservationsAreNotTakenOneByOne(t *testing.T) {
	w := newWorld(t, ring(50, 2000, 100), "")
	for i := range 50 {
		w.book("best_effort", cpuOn(i, 1), 1500)
		w.book("silver", cpuOn(i, 1), 500)
	}
	r := chain(40, 25, 8, 8, 3)
	got := w.choose(r)
	if !got.Proven || got.Weight != 84 || w.solves > 10 || w.read > 100 {
		t.Errorf("got %+v after %d solves and %d groups, want 84 victims from a few", got, w.solves, w.read)
	}
	w.check(r, got)
}

func TestOnlySlotsThatLackRoomAreRead(t *testing.T) {
	w := newWorld(t, ring(50, 10, 100), "")
	for i := range 50 {
		w.book("best_effort", cpuOn(i, 5), 2)
	}
	if got := w.choose(chain(4)); got.Weight != 1 || !got.Proven || w.read != 1 {
		t.Errorf("got %+v from %d groups, want one victim from one", got, w.read)
	}
	w.solves, w.read = 0, 0
	if got := w.choose(chain(11)); got.Found || !got.Proven || w.solves != 1 || w.read != 0 {
		t.Errorf("got %+v from %d solves and %d groups for a VNF that no site holds", got, w.solves, w.read)
	}
}

func TestPastTheBoundsNoVictimCouldBeSpared(t *testing.T) {
	w, dice := newWorld(t, ring(6, 1000, 100), ""), rand.New(rand.NewPCG(1, 1))
	for i := range 6 {
		for w.usage[fold.Slot{Node: site(i), Resource: "cpu"}] < messages.ToFixed(998) {
			w.book("best_effort", cpuOn(i, 0.5+float64(dice.IntN(1e6))/1e6), 1)
		}
	}
	for _, r := range []messages.Request{chain(20, 13, 7), chain(700)} {
		got := w.choose(r)
		if !got.Found || got.Proven {
			t.Fatalf("found is %t and proven %t, want victims with no proof", got.Found, got.Proven)
		}
		w.check(r, got)
	}
}

func TestVNFsStayWhereTheyRunIfThatCostsNoMore(t *testing.T) {
	w := newWorld(t, ring(4, 4, 100), "")
	for i := range 4 {
		w.book("best_effort", cpuOn(i, 4), 1)
	}
	p := w.problem(chain(4))
	p.Current = []string{"s2"}
	if got, err := preempt.Choose(t.Context(), w, p); err != nil || got.Weight != 1 || got.Plan.Decisions[0].Placement[0] != "s2" {
		t.Errorf("got %+v, %v, want it on s2", got, err)
	}
}

func TestTheSolversErrorIsReturned(t *testing.T) {
	w := newWorld(t, ring(3, 4, 100), "")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := preempt.Choose(ctx, w, w.problem(chain(1))); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// BenchmarkChoose fills a network with generated requests, each booked many times
// over. The winners are of the same kind, with demands that are size times as large.
func BenchmarkChoose(b *testing.B) {
	for _, c := range []struct{ copies, size int }{{1, 1}, {1500, 1}, {1, 4}, {1500, 4}} {
		copies := c.copies
		b.Run(fmt.Sprintf("copies=%d/size=%d", copies, c.size), func(b *testing.B) {
			substrate, err := workload.Builtin("nobel-eu", "14", 1)
			if err != nil {
				b.Fatal(err)
			}
			for i := range substrate.Nodes {
				if dc := substrate.Nodes[i].DC; dc != nil {
					dc.Capacity[workload.Resource] = 40
				}
			}
			requests, err := workload.NewGenerator(substrate, workload.Profile{MixedSizes: true}, 1)
			if err != nil {
				b.Fatal(err)
			}
			small := newWorld(b, substrate, "")
			for i, r := range requests.Take(600) {
				r.MaxCost = nil
				if booked, fits := small.solve(r, nil); fits {
					small.book(append(lower, "best_effort", "premium")[i%5], booked, 1)
				}
			}
			for i := range substrate.Nodes {
				if dc := substrate.Nodes[i].DC; dc != nil {
					used := small.usage[fold.Slot{Node: substrate.Nodes[i].ID, Resource: workload.Resource}]
					dc.Capacity[workload.Resource] += used.Float() * float64(copies-1)
				}
			}
			for i := range substrate.Links {
				substrate.Links[i].BandwidthMbps *= float64(copies)
			}
			w, live, proven, victims := newWorld(b, substrate, ""), 0, 0, 0
			for _, key := range slices.Sorted(maps.Keys(small.groups)) {
				g := small.groups[key]
				w.book(small.levels[key], g.Booked, g.Count*copies)
				live += g.Count * copies
			}
			for b.Loop() {
				r := requests.Take(1)[0]
				r.MaxCost = nil
				for _, vnf := range r.Chain {
					vnf.Demand[workload.Resource] *= float64(c.size)
				}
				got := w.choose(r)
				if victims += got.Weight; got.Proven {
					proven++
				}
			}
			b.ReportMetric(float64(live), "live")
			b.ReportMetric(float64(w.solves)/float64(b.N), "solves/op")
			b.ReportMetric(float64(victims)/float64(b.N), "weight/op")
			b.ReportMetric(100*float64(proven)/float64(b.N), "%proven")
		})
	}
}
