// Package families makes the seeded batches on which the solver is measured.
// Each family stresses one part of the problem.
package families

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/vnfplace/vnfplace/internal/study/topology"
	"github.com/vnfplace/vnfplace/internal/study/workload"
	"github.com/vnfplace/vnfplace/messages"
)

// Family is a kind of batch.
type Family struct {
	Name string
	// layouts are taken in turn. An empty network is a synthetic one.
	layouts []layout
	// capacity is in units of cpu, unless adjust sets it.
	capacity int
	// requests fixes the size of the batch, which otherwise follows the load.
	requests int
	mixed    bool
	shape    workload.Shape
	adjust   func(*messages.Scenario, *rand.Rand)
}

type layout struct {
	network string
	dcs     string
	nodes   int
}

var europe11 = []layout{{network: topology.Europe, dcs: "11"}}

// Scale names the family that is too large for the paper's model.
const Scale = "scale"

// All lists the families after the paper's batches, with Scale last.
var All = []Family{
	{Name: "online", layouts: europe11, capacity: 100, requests: 4, mixed: true},
	{Name: "paper-small", layouts: []layout{europe11[0], {network: topology.Germany, dcs: "11"}, {network: topology.US, dcs: "8"}}, capacity: 100},
	{Name: "paper-large", layouts: []layout{{network: topology.Europe, dcs: "17"}, {network: topology.Europe, dcs: "22"}, {network: topology.Europe, dcs: "22"}}, capacity: 100},
	{Name: "mixed", layouts: europe11, capacity: 100, mixed: true},
	{Name: "latency", layouts: []layout{{network: topology.Europe, dcs: "8"}}, capacity: 50, adjust: tightenLatency},
	{Name: "bandwidth", layouts: []layout{{network: topology.Germany, dcs: "7"}}, capacity: 50, adjust: narrowLinks},
	{Name: "resources", layouts: []layout{{network: topology.US, dcs: "6"}}, capacity: 40, mixed: true, adjust: addMemory},
	{Name: Scale, layouts: []layout{{nodes: 50, dcs: "40"}}, capacity: 1000},
}

// Huge is 1,000 requests on 500 nodes with 100 data centres.
var Huge = Family{Name: "huge", layouts: []layout{{nodes: 500, dcs: "100"}}, capacity: 5500, requests: 1000, mixed: true}

// Batch returns a family's i-th batch. Each run of six goes through the loads
// from 70 % to 120 %, and the strategies alternate.
func (f Family) Batch(i int) (messages.Scenario, error) {
	seed, l := uint64(i), f.layouts[i%len(f.layouts)]
	network, err := l.build(seed)
	if err != nil {
		return messages.Scenario{}, err
	}
	dcs, err := topology.ChooseDCs(&network, l.dcs)
	if err != nil {
		return messages.Scenario{}, err
	}
	s := messages.Scenario{Substrate: workload.Substrate(network, dcs, cmp.Or(f.capacity, 10*len(dcs)), seed), Policy: &messages.Policy{Strategy: messages.StrategyTwoLevel}}
	s.Substrate.Name = fmt.Sprintf("%s-%d", f.Name, i)
	if i%2 == 1 {
		s.Policy.Strategy = messages.StrategyGraded
	}
	generator, err := workload.NewGenerator(s.Substrate, workload.Profile{PremiumShare: 0.5, MixedSizes: f.mixed, Shape: f.shape}, seed)
	if err != nil {
		return s, err
	}
	if f.requests > 0 {
		s.Requests = generator.Take(f.requests)
	} else {
		s.Requests = generator.AtLoad(0.7 + 0.1*float64(i%6))
	}
	if f.adjust != nil {
		f.adjust(&s, rand.New(rand.NewPCG(seed, 0)))
	}
	return s, nil
}

func (l layout) build(seed uint64) (messages.Substrate, error) {
	if l.network == "" {
		return topology.Synthetic(l.nodes, seed), nil
	}
	return topology.Builtin(l.network)
}

func tightenLatency(s *messages.Scenario, _ *rand.Rand) {
	for _, r := range s.Requests {
		*r.MaxLatencyMS /= 10
	}
}

// narrowLinks leaves each link room for two video streams.
func narrowLinks(s *messages.Scenario, _ *rand.Rand) {
	for i := range s.Substrate.Links {
		s.Substrate.Links[i].BandwidthMbps = 8.5
	}
}

// addMemory brings a second resource, a ceiling, and chains of 2 to 5 VNFs.
func addMemory(s *messages.Scenario, random *rand.Rand) {
	for _, node := range s.Substrate.Nodes {
		if dc := node.DC; dc != nil {
			dc.Capacity[memory] = dc.Capacity[workload.Resource] * float64(2+random.IntN(3))
			dc.MaxUtilization = map[string]float64{workload.Resource: 0.9}
		}
	}
	// Shorter chains make room for half as many again.
	for _, r := range s.Requests[:len(s.Requests)/2] {
		r.ID += "b"
		s.Requests = append(s.Requests, r)
	}
	for i := range s.Requests {
		r, units := &s.Requests[i], 0.0
		r.Chain = append([]messages.VNF(nil), r.Chain[:2+random.IntN(4)]...)
		for h := range r.Chain {
			cpu, gb := 0.5*float64(1+random.IntN(4)), []float64{1, 2, 4, 6}[random.IntN(4)]
			r.Chain[h].Demand, units = map[string]float64{workload.Resource: cpu, memory: gb}, units+cpu+gb
		}
		r.MaxCost = new(math.Round(units*(0.9+0.2*random.Float64())*1e3) / 1e3)
	}
}
