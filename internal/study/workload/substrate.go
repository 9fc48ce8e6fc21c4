package workload

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/vnfplace/vnfplace/internal/study/topology"
	"github.com/vnfplace/vnfplace/messages"
)

// PaperCapacity is the sum of the data centres' capacities in the paper.
const PaperCapacity = 100

// The data centres of section 6.3.
const (
	lowestPrice, highestPrice = 0.7, 1.2
	highestCUE                = 7
	containerShare            = 0.5
)

// Separate streams keep a seed's data centres apart from its requests.
const (
	substrateStream = iota + 1
	requestStream
	linkStream
)

// Builtin returns a built-in network whose data centres, chosen as by
// topology.ChooseDCs ("11", "60%"), share the paper's 100 units.
func Builtin(name, dcs string, seed uint64) (messages.Substrate, error) {
	network, err := topology.Builtin(name)
	if err != nil {
		return network, err
	}
	ids, err := topology.ChooseDCs(&network, dcs)
	if err != nil {
		return network, err
	}
	return Substrate(network, ids, PaperCapacity, seed), nil
}

// Substrate returns a copy of a network with data centres at the nodes dcs
// and nowhere else. Prices and CUEs are random, and half of the sites have
// containers. The capacity is shared out in whole units, so that none is too
// small for a VNF; the first sites get what is left over.
func Substrate(network messages.Substrate, dcs []string, capacity int, seed uint64) messages.Substrate {
	random := rand.New(rand.NewPCG(seed, substrateStream))
	containers := pick(random, len(dcs), containerShare)
	if len(dcs) == 1 {
		containers[0] = true // Or no fast_setup request could ever be placed.
	}
	sites := make(map[string]*messages.DataCentre, len(dcs))
	for i, id := range dcs {
		units := capacity / len(dcs)
		if i < capacity%len(dcs) {
			units++
		}
		sites[id] = &messages.DataCentre{
			Capacity:   map[string]float64{Resource: float64(units)},
			Price:      math.Round(uniform(random, lowestPrice, highestPrice)*1e3) / 1e3,
			CUE:        new(float64(1 + random.IntN(highestCUE))),
			Containers: containers[i],
		}
	}
	network.Nodes, network.Links = slices.Clone(network.Nodes), slices.Clone(network.Links)
	for i := range network.Nodes {
		network.Nodes[i].DC = sites[network.Nodes[i].ID]
	}
	return network
}

// WithLinkPrices returns a copy of a substrate whose links each cost from half
// to one and a half times a mean price.
func WithLinkPrices(s messages.Substrate, mean float64, seed uint64) messages.Substrate {
	random := rand.New(rand.NewPCG(seed, linkStream))
	s.Links = slices.Clone(s.Links)
	for i := range s.Links {
		s.Links[i].Price = messages.ToFixed(mean * uniform(random, 0.5, 1.5)).Float()
	}
	return s
}

func uniform(random *rand.Rand, from, to float64) float64 { return from + (to-from)*random.Float64() }

// pick marks a share of n things at random. A count that is not whole is
// rounded up or down by chance, so that small batches have no bias.
func pick(random *rand.Rand, n int, share float64) []bool {
	count := int(float64(n)*share + random.Float64())
	picked := make([]bool, n)
	for i, rank := range random.Perm(n) {
		picked[i] = rank < count
	}
	return picked
}
