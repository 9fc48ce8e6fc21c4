package workload

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/vnfplace/vnfplace/internal/shape"
	"github.com/vnfplace/vnfplace/internal/study/topology"
	"github.com/vnfplace/vnfplace/messages"
)

// Setting is one of the mixes of preferences of section 6.4.
type Setting string

const (
	// SettingA has 75 % of requests prefer cost, and the rest cost and carbon equally.
	SettingA Setting = "A"
	// SettingB has half of the requests prefer cost, and the rest carbon.
	SettingB Setting = "B"
)

// Profile describes requests. The zero value gives best-effort chains with
// VNFs of one unit and setting A, which hold until they are released.
type Profile struct {
	Shape Shape
	// GraphVNFs is the size of a random graph; 5 if zero.
	GraphVNFs int
	// GraphMbps is the mean bandwidth of a random graph's link, and of a mobile
	// core's uplink; 100 if zero.
	GraphMbps float64
	// PremiumShare is from 0 to 1.
	PremiumShare float64
	Preferences  Setting
	// MixedSizes draws each VNF's demand from 0.5, 1, 1.5 and 2.
	MixedSizes bool
	// MaxUnitCost is the most that a request may offer for a unit; 1.1 if zero.
	MaxUnitCost float64
	// Durations are drawn between these, in whole seconds where both are whole.
	// There are none if MaxDurationS is zero.
	MinDurationS, MaxDurationS float64
	// IDPrefix comes before each request's number; "r" if empty.
	IDPrefix string
}

// The requests of sections 6.3 and 6.8.
const (
	fastSetupShare           = 0.25
	minUnitCost, maxUnitCost = 0.9, 1.1
	sizeStep, largestSize    = 0.5, 2
)

// Generator makes the same requests for the same seed and calls. As in the
// paper, chains run between data centres and pass the checks of section 5.1 on
// latency and cost. Graphs have no max_cost and no fast_setup. It is not safe for concurrent use.
type Generator struct {
	profile  Profile
	random   *rand.Rand
	made     int
	services []Service
	// vnfs is the number in each request.
	vnfs int

	dcs      []string
	resource string
	capacity float64
	cheapest float64
	// linkPrice is the mean over the links.
	linkPrice float64
	// fastShare is 0 where no site could host a fast_setup request.
	fastShare float64
	paths     *topology.Paths
	reach     map[radius][]string
	distances map[string][]topology.Distance
}

// radius stands for the data centres that a source reaches in time.
type radius struct {
	source  string
	limitMS float64
}

// NewGenerator prepares requests for a valid substrate. Where no data centre
// offers Resource, VNFs ask for the first resource that one does offer.
func NewGenerator(s messages.Substrate, profile Profile, seed uint64) (*Generator, error) {
	g := &Generator{
		profile: profile, random: rand.New(rand.NewPCG(seed, requestStream)), services: Services(),
		resource: Resource, cheapest: math.Inf(1), paths: topology.PathsOf(&s), reach: map[radius][]string{},
		vnfs: chainLength, distances: map[string][]topology.Distance{},
	}
	g.profile.Shape, g.profile.GraphMbps = cmp.Or(profile.Shape, ShapeChain), cmp.Or(profile.GraphMbps, defaultGraphMbps)
	if profile.Shape == ShapeMobileCore {
		g.vnfs = mobileCoreVNFs
	} else if profile.Shape == ShapeGraph && profile.GraphVNFs > 0 {
		g.vnfs = profile.GraphVNFs
	}
	for _, link := range s.Links {
		g.linkPrice += link.Price / float64(len(s.Links))
	}
	offered := map[string]float64{}
	for _, node := range s.Nodes {
		if node.DC != nil {
			g.dcs = append(g.dcs, node.ID)
			for resource, amount := range node.DC.Capacity {
				if amount > 0 {
					offered[resource] += amount
				}
			}
		}
	}
	if len(offered) == 0 {
		return nil, errors.New("the substrate has no data centre with any capacity")
	}
	if offered[Resource] == 0 {
		g.resource = slices.Min(slices.Collect(maps.Keys(offered)))
	}
	g.capacity = offered[g.resource]
	for _, node := range s.Nodes {
		if node.DC != nil && node.DC.Capacity[g.resource] > 0 {
			price, own := node.DC.ResourcePrices[g.resource]
			if !own {
				price = node.DC.Price
			}
			g.cheapest = min(g.cheapest, price)
			if node.DC.Containers && g.profile.Shape == ShapeChain {
				g.fastShare = fastSetupShare
			}
		}
	}
	return g, nil
}

// VNFs returns how many each request has.
func (g *Generator) VNFs() int { return g.vnfs }

// Take returns the next n requests. The profile's shares hold within them.
func (g *Generator) Take(n int) []messages.Request { return g.requests(g.sizes(n)) }

// CountAt returns how many requests make a load, which is a share of the
// substrate's whole capacity.
func (g *Generator) CountAt(load float64) int {
	meanSize := 1.0
	if g.profile.MixedSizes {
		meanSize = (sizeStep + largestSize) / 2
	}
	return max(1, int(min(math.Round(load*g.capacity/(float64(g.vnfs)*meanSize)), math.MaxInt32)))
}

// AtLoad returns requests that together ask for a share of the substrate's
// whole capacity: 0.8 is the paper's load of 80 %.
func (g *Generator) AtLoad(load float64) []messages.Request {
	return g.TakeTotalling(g.CountAt(load), load*g.capacity)
}

// TakeTotalling is Take, with mixed sizes nudged at random until they add up
// to a number of units, or as near as their range allows.
func (g *Generator) TakeTotalling(n int, units float64) []messages.Request {
	sizes := g.sizes(n)
	if !g.profile.MixedSizes {
		return g.requests(sizes)
	}
	vnfs := float64(len(sizes))
	missing := min(max(math.Round(units/sizeStep)*sizeStep, vnfs*sizeStep), vnfs*largestSize)
	for _, size := range sizes {
		missing -= size
	}
	for missing != 0 {
		i, nudge := g.random.IntN(len(sizes)), math.Copysign(sizeStep, missing)
		if size := sizes[i] + nudge; size >= sizeStep && size <= largestSize {
			sizes[i], missing = size, missing-nudge
		}
	}
	return g.requests(sizes)
}

// sizes draws the demand of every VNF of n requests.
func (g *Generator) sizes(n int) []float64 {
	sizes := slices.Repeat([]float64{1}, n*g.vnfs)
	if g.profile.MixedSizes {
		for i := range sizes {
			sizes[i] = sizeStep * float64(1+g.random.IntN(largestSize/sizeStep))
		}
	}
	return sizes
}

func (g *Generator) requests(sizes []float64) []messages.Request {
	requests := make([]messages.Request, len(sizes)/g.vnfs)
	greenShare, green := 0.25, map[string]float64{messages.CriterionCost: 0.5, messages.CriterionCarbon: 0.5}
	if g.profile.Preferences == SettingB {
		greenShare, green = 0.5, map[string]float64{messages.CriterionCarbon: 1}
	}
	isPremium := pick(g.random, len(requests), g.profile.PremiumShare)
	isFast := pick(g.random, len(requests), g.fastShare)
	isGreen := pick(g.random, len(requests), greenShare)

	for i := range requests {
		r := g.request(sizes[i*g.vnfs:][:g.vnfs])
		r.Priority, r.FastSetup = messages.PriorityBestEffort, isFast[i]
		r.Preferences = map[string]float64{messages.CriterionCost: 1}
		if isPremium[i] {
			r.Priority = messages.PriorityPremium
		}
		if isGreen[i] {
			r.Preferences = maps.Clone(green)
		}
		requests[i] = r
	}
	return requests
}

func (g *Generator) request(sizes []float64) (r messages.Request) {
	g.made++
	id := fmt.Sprintf("%s%03d", cmp.Or(g.profile.IDPrefix, "r"), g.made)
	switch g.profile.Shape {
	case ShapeMobileCore:
		r = g.newDraft(id).mobileCore()
	case ShapeGraph:
		r = g.newDraft(id).randomGraph(len(sizes))
	case ShapeChain:
		r = g.chain(id, sizes)
	}
	for i, size := range sizes {
		shape.VNFs(&r)[i].Demand = map[string]float64{g.resource: size}
	}
	r.DurationS = g.duration()
	return r
}

// chain offers a price for each unit, and enough for each hop to pass one link.
func (g *Generator) chain(id string, sizes []float64) messages.Request {
	service := g.service()
	source := g.dcs[g.random.IntN(len(g.dcs))]
	r := service.Request(id, source, g.destination(radius{source, service.MaxLatencyMS}))
	var units float64
	for _, size := range sizes {
		units += size
	}
	r.MaxCost = new(math.Ceil((units*g.unitCost()+(chainLength+1)*service.BandwidthMbps*g.linkPrice)*1e3) / 1e3)
	return r
}

func (g *Generator) service() Service {
	draw := g.random.Float64()
	for _, service := range g.services {
		if draw -= service.Share; draw < 0 {
			return service
		}
	}
	return g.services[len(g.services)-1]
}

// destination is another data centre in reach, or the source if there is none.
func (g *Generator) destination(r radius) string {
	others, known := g.reach[r]
	if !known {
		others = slices.DeleteFunc(g.paths.Within(r.source, r.limitMS, g.dcs), func(id string) bool { return id == r.source })
		g.reach[r] = others
	}
	if len(others) == 0 {
		return r.source
	}
	return others[g.random.IntN(len(others))]
}

// unitCost is never below the lowest price, so that check (18) passes. Where
// every price is above the paper's range, the range starts at the lowest.
func (g *Generator) unitCost() float64 {
	most := cmp.Or(g.profile.MaxUnitCost, maxUnitCost)
	if g.cheapest > most {
		most *= g.cheapest / minUnitCost
	}
	return uniform(g.random, max(minUnitCost, g.cheapest), most)
}

func (g *Generator) duration() *float64 {
	from, to := g.profile.MinDurationS, g.profile.MaxDurationS
	switch {
	case to == 0:
		return nil
	case from == math.Trunc(from) && to == math.Trunc(to):
		return new(math.Floor(uniform(g.random, from, to+1)))
	}
	return new(max(from, math.Floor(uniform(g.random, from, to)*1e3)/1e3))
}
