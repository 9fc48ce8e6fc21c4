package solver

import (
	"slices"

	"github.com/vnfplace/vnfplace/messages"
)

// problem is a batch in the form that every method works on: indices for names,
// and whole numbers for amounts.
type problem struct {
	*Network
	policy messages.Policy
	// free is the room in the snapshot.
	free room
	// chains are the requests that are still in the running.
	chains []*chain
	kinds  []*kind
	// weightStep divides the weight of every chain.
	weightStep int

	routeBuffer []int32
}

// chain is a valid request.
type chain struct {
	request *messages.Request
	// position is the request's place in the batch, and index the chain's among
	// those in the running.
	position, index     int
	weight              int
	source, destination int
	vnfs                []vnf
	limits
	// processing is the delay of the VNFs themselves. It has been taken off
	// limits.latency, which may so be negative.
	processing fixed
	// mbps holds each hop's bandwidth, or is nil where no link can run short.
	mbps []fixed
	// traffic is their sum, which is the most that the chain can put on one link.
	traffic fixed
}

type limits struct{ latency, jitter, cost fixed }

var noLimits = limits{unlimited, unlimited, unlimited}

type vnf struct {
	*kind
	// sites are the compatible ones that are near enough, cheapest first.
	sites []int
	// ties bind this VNF's site to those of earlier VNFs.
	ties []tie
}

// tie is one pair of a together or apart group.
type tie struct {
	earlier int
	// zones numbers each site's value of the group's label.
	zones []int
	same  bool
}

func (v *vnf) tiesAllow(earlier []int, site int) (int, bool) {
	for _, t := range v.ties {
		if (t.zones[earlier[t.earlier]] == t.zones[site]) != t.same {
			return t.earlier, false
		}
	}
	return 0, true
}

// hop returns the two nodes of a hop, of which 0 leaves the source.
func (c *chain) hop(sites []int, hop int) (from, to int) {
	from, to = c.source, c.destination
	if hop > 0 {
		from = sites[hop-1]
	}
	if hop < len(c.vnfs) {
		to = sites[hop]
	}
	return from, to
}

func (c *chain) preference(sites []int) (sum float64) {
	for h, site := range sites {
		sum += c.vnfs[h].grade[site]
	}
	return sum
}

// route returns a route's arcs, which are good until the next call.
func (p *problem) route(from, to int) []int32 {
	p.routeBuffer = p.appendRoute(p.routeBuffer[:0], from, to)
	return p.routeBuffer
}

// newProblem is the preprocessing of sections 5.2 and 5.3. It returns the error
// of each invalid request by its position.
func newProblem(snapshot Snapshot, requests []messages.Request) (*problem, map[int]error) {
	p := &problem{Network: snapshot.Network, policy: snapshot.Policy.WithDefaults(), free: snapshot.Network.roomLeft(snapshot.Usage)}
	invalid, kinds := map[int]error{}, newKindTable(p)
	for i := range requests {
		r := &requests[i]
		if err := p.names.Check(r, p.policy); err != nil {
			invalid[i] = err
			continue
		}
		c := p.newChain(r, kinds)
		c.position, c.index = i, len(p.chains)
		p.chains = append(p.chains, c)
	}
	p.ignoreAmpleLinks()
	return p, invalid
}

// ignoreAmpleLinks drops the bandwidths if the narrowest link could carry every
// hop of every chain.
func (p *problem) ignoreAmpleLinks() {
	spare := p.free.narrowest()
	for _, c := range p.chains {
		if spare -= c.traffic; spare < 0 {
			return
		}
	}
	for _, c := range p.chains {
		c.mbps = nil
	}
}

func (p *problem) newChain(r *messages.Request, kinds *kindTable) *chain {
	c := &chain{
		request: r, weight: p.policy.Priorities[r.Level()],
		source: p.nodeIndex[r.Source], destination: p.nodeIndex[r.Destination],
		vnfs:   make([]vnf, len(r.Chain)),
		limits: limits{limit(r.MaxLatencyMS), limit(r.MaxJitterMS), limit(r.MaxCost)},
		mbps:   make([]fixed, len(r.Chain)+1),
	}
	for hop := range c.mbps {
		c.mbps[hop] = messages.ToFixed(r.HopMbps(hop))
		c.traffic += c.mbps[hop]
	}
	for _, v := range r.Chain {
		c.processing += messages.ToFixed(v.ProcessingMS)
	}
	if c.latency != unlimited {
		c.latency -= c.processing
	}
	tooFar := func(site int) bool { return p.detour(c, site) > c.latency }
	votes := kinds.votesOf(r)
	for h := range c.vnfs {
		v := &c.vnfs[h]
		v.kind = kinds.kindOf(r, h, votes)
		if v.sites = v.compatible; slices.ContainsFunc(v.sites, tooFar) {
			v.sites = slices.DeleteFunc(slices.Clone(v.sites), tooFar)
		}
	}
	c.tie(r.Together, true, kinds)
	c.tie(r.Apart, false, kinds)
	return c
}

// detour is the least latency of any placement that uses a site.
func (p *problem) detour(c *chain, site int) fixed {
	return p.latency(c.source, site) + p.latency(site, c.destination)
}

func (c *chain) tie(groups []messages.Group, same bool, kinds *kindTable) {
	for _, group := range groups {
		zones := kinds.zonesBy(group.By)
		for _, later := range group.VNFs {
			for _, earlier := range group.VNFs {
				if earlier < later {
					c.vnfs[later].ties = append(c.vnfs[later].ties, tie{earlier, zones, same})
				}
			}
		}
	}
}

func (c *chain) tied() bool { return len(c.request.Together)+len(c.request.Apart) > 0 }

func limit(amount *float64) fixed {
	if amount == nil {
		return unlimited
	}
	return messages.ToFixed(*amount)
}

// among returns the problem with only some of its chains, which it copies.
func (p *problem) among(chains []*chain) *problem {
	part := *p
	part.chains, part.weightStep, part.routeBuffer = make([]*chain, len(chains)), 0, nil
	for i, c := range chains {
		part.chains[i] = new(*c)
		part.chains[i].index, part.weightStep = i, gcd(part.weightStep, c.weight)
	}
	return &part
}
