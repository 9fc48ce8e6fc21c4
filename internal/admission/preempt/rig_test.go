package preempt_test

import (
	"context"
	"fmt"
	"iter"
	"maps"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/internal/admission/preempt"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

var (
	weights = map[string]int{"premium": 9, "silver": 3, "bronze": 2, "best_effort": 1}
	lower   = []string{"silver", "bronze", "best_effort"}
)

type place struct {
	slot  fold.Slot
	level string
}

// world is a state with its live reservations, and counts what is asked of it.
type world struct {
	tb      testing.TB
	solver  *solver.Solver
	layout  *fold.Layout
	network *solver.Network
	usage   fold.Amounts
	// held is what the request's earlier revision has, besides the usage.
	held   fold.Amounts
	groups map[string]*preempt.Group
	levels map[string]string
	on     map[place][]*preempt.Group

	solves, read int
}

func newWorld(tb testing.TB, substrate messages.Substrate, routing messages.Routing) *world {
	tb.Helper()
	network, err := solver.NewNetwork(substrate)
	if err != nil {
		tb.Fatal(err)
	}
	s, err := solver.New(solver.Config{TimeLimit: time.Minute})
	if err != nil {
		tb.Fatal(err)
	}
	return &world{
		tb: tb, solver: s, network: network, layout: fold.NewLayout(substrate, messages.Policy{Routing: routing, Priorities: weights}),
		usage: fold.Amounts{}, groups: map[string]*preempt.Group{}, levels: map[string]string{}, on: map[place][]*preempt.Group{},
	}
}

func (w *world) Groups(slot fold.Slot, level string) iter.Seq[preempt.Group] {
	return func(yield func(preempt.Group) bool) {
		for _, g := range w.on[place{slot, level}] {
			if w.read++; !yield(*g) {
				return
			}
		}
	}
}

func (w *world) Move(ctx context.Context, snapshot solver.Snapshot, r messages.Request, current []string) (solver.Plan, error) {
	w.solves++
	return w.solver.Move(ctx, snapshot, r, current)
}

func (w *world) book(level string, booked messages.Usage, count int) {
	key := fmt.Sprint(level, booked)
	if w.groups[key] == nil {
		w.groups[key], w.levels[key] = &preempt.Group{Key: key, Booked: booked}, level
		for slot := range fold.Slots(booked) {
			w.on[place{slot, level}] = append(w.on[place{slot, level}], w.groups[key])
		}
	}
	w.groups[key].Count += count
	for slot, amount := range fold.Slots(booked) {
		w.usage[slot] += amount * messages.Fixed(count)
	}
}

// solve returns what a request books once the victims are gone, if it then fits.
func (w *world) solve(r messages.Request, victims []preempt.Victim) (booked messages.Usage, fits bool) {
	usage := maps.Clone(w.usage)
	for _, v := range victims {
		for slot, amount := range fold.Slots(v.Group.Booked) {
			usage[slot] -= amount * messages.Fixed(v.Count)
		}
	}
	w.layout.SetAside(usage, w.held)
	plan, err := w.solver.Solve(w.tb.Context(), solver.Snapshot{Network: w.network, Policy: w.layout.Policy, Usage: usage.Document()}, []messages.Request{r})
	if err != nil || plan.Decisions[0].Reason == messages.ReasonInvalid {
		w.tb.Fatal(err, plan.Decisions)
	}
	if !plan.Decisions[0].Accepted {
		return booked, false
	}
	reservation, err := w.layout.Reserve(&r, &plan.Decisions[0], time.Time{})
	if err != nil {
		w.tb.Fatal(err)
	}
	return reservation.Booked, true
}

func (w *world) problem(r messages.Request) preempt.Problem {
	return preempt.Problem{Layout: w.layout, Network: w.network, Usage: w.usage, Request: &r, Held: w.held, Levels: lower, Live: w}
}

func (w *world) choose(r messages.Request) preempt.Result {
	w.tb.Helper()
	result, err := preempt.Choose(w.tb.Context(), w, w.problem(r))
	if err != nil {
		w.tb.Fatal(err)
	}
	return result
}

// check fails unless the victims are live, may be evicted, make room for the plan, and are all needed.
func (w *world) check(r messages.Request, result preempt.Result) {
	w.tb.Helper()
	reservation, err := w.layout.Reserve(&r, &result.Plan.Decisions[0], time.Time{})
	if err != nil {
		w.tb.Fatal(err)
	}
	usage, weight := maps.Clone(w.usage), 0
	for i, v := range result.Victims {
		if v.Count < 1 || v.Count > w.groups[v.Group.Key].Count || w.levels[v.Group.Key] == "premium" {
			w.tb.Fatalf("%d of %s are evicted", v.Count, v.Group.Key)
		}
		weight += v.Count * weights[w.levels[v.Group.Key]]
		for slot, amount := range fold.Slots(v.Group.Booked) {
			usage[slot] -= amount * messages.Fixed(v.Count)
		}
		result.Victims[i].Count--
		if _, fits := w.solve(r, result.Victims); fits {
			w.tb.Fatalf("one of %s could be spared", v.Group.Key)
		}
		result.Victims[i].Count++
	}
	for slot, amount := range fold.Slots(reservation.Booked) {
		if usage[slot]+amount > w.layout.Limit(slot) && amount > w.held[slot] {
			w.tb.Fatalf("%s is overbooked", slot)
		}
	}
	if weight != result.Weight {
		w.tb.Fatalf("the victims weigh %d, and are said to weigh %d", weight, result.Weight)
	}
}

// ring has sites s0, s1 and so on, each with the same cpu and mem.
func ring(sites int, capacity, mbps float64) (s messages.Substrate) {
	for i := range sites {
		s.Nodes = append(s.Nodes, messages.Node{ID: site(i), DC: &messages.DataCentre{Capacity: map[string]float64{"cpu": capacity, "mem": capacity}, Price: float64(1 + i)}})
		s.Links = append(s.Links, messages.Link{A: site(i), B: site((i + 1) % sites), LatencyMS: 1, BandwidthMbps: mbps})
	}
	return s
}

func site(i int) string { return fmt.Sprint("s", i) }

func cpuOn(dc int, cpu float64) messages.Usage {
	return messages.Usage{DCs: map[string]map[string]float64{site(dc): {"cpu": cpu}}}
}

func chain(cpus ...float64) messages.Request {
	r := messages.Request{ID: "winner", Priority: "premium", Source: "s0", Destination: "s1"}
	for _, cpu := range cpus {
		r.Chain = append(r.Chain, messages.VNF{Demand: map[string]float64{"cpu": cpu}})
	}
	return r
}
