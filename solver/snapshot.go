package solver

import (
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/network"
)

// Network is a validated substrate with its routes worked out: the abstract
// network of section 3.5. It never changes and is safe for concurrent use, so
// keep one for as long as the substrate stays the same.
type Network struct{ net *network.Network }

// NewNetwork validates a substrate and computes its routes. It keeps the
// substrate's slices and maps, which the caller must then leave unchanged.
func NewNetwork(substrate messages.Substrate) (*Network, error) {
	net, err := network.New(substrate)
	if err != nil {
		return nil, err
	}
	return &Network{net}, nil
}

// Substrate returns what the network was made from. Do not change it.
func (n *Network) Substrate() messages.Substrate { return n.net.Substrate }

// Snapshot is the state that a batch is solved against.
type Snapshot struct {
	Network *Network
	Policy  messages.Policy
	// Usage is what is already booked. It may be above a limit, or name what
	// the network no longer has.
	Usage messages.Usage
}

func (s Snapshot) input(requests []messages.Request, gap float64) model.Input {
	return model.Input{Net: s.Network.net, Policy: s.Policy, Usage: s.Usage, Requests: requests, Gap: gap}
}

// Ranking lists the data centres that are compatible with a request's VNF, best
// vote first. It is empty for an invalid request, or a VNF that it lacks.
func (s Snapshot) Ranking(r *messages.Request, vnf int) []string {
	p, _ := model.New(s.input([]messages.Request{*r}, 0))
	if len(p.Requests) == 0 || vnf < 0 || vnf >= len(p.Requests[0].VNFs) {
		return nil
	}
	return p.Net.IDs(p.Requests[0].VNFs[vnf].Kind.Ranked())
}
