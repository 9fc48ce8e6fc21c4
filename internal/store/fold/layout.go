package fold

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/internal/shape"
	"github.com/vnfplace/vnfplace/messages"
)

// Layout is a stored substrate and policy, indexed. It never changes.
type Layout struct {
	// Seq is that of the record that holds it, and Parts that record's.
	Seq, Parts uint64
	Substrate  messages.Substrate
	// Policy has its defaults filled in.
	Policy messages.Policy

	nodes map[string]*messages.Node
	links map[Slot]*messages.Link
	// stamp stands for it in digests, and differs from ledger to ledger.
	stamp uint64
}

// NewLayout indexes a valid substrate.
func NewLayout(substrate messages.Substrate, policy messages.Policy) *Layout {
	l := &Layout{
		Substrate: substrate, Policy: policy.WithDefaults(),
		nodes: make(map[string]*messages.Node, len(substrate.Nodes)),
		links: make(map[Slot]*messages.Link, 2*len(substrate.Links)),
	}
	for i := range substrate.Nodes {
		l.nodes[substrate.Nodes[i].ID] = &substrate.Nodes[i]
	}
	for i := range substrate.Links {
		link := &substrate.Links[i]
		l.links[Slot{Node: link.A, To: link.B}], l.links[Slot{Node: link.B, To: link.A}] = link, link
	}
	return l
}

// layout returns nil for a record that holds none.
func (r *Record) layout() *Layout {
	if r.Substrate == nil || r.Policy == nil {
		return nil
	}
	l := NewLayout(*r.Substrate, *r.Policy)
	l.Seq, l.Parts, l.stamp = r.Seq, r.Parts, mix(r.Number)^uint64(r.At.UnixNano())
	return l
}

// Is reports whether a substrate and a policy would be stored as this layout.
func (l *Layout) Is(substrate *messages.Substrate, policy *messages.Policy) bool {
	type documents struct {
		Substrate *messages.Substrate
		Policy    messages.Policy
	}
	// Neither fails on what has been validated.
	own, _ := json.Marshal(documents{&l.Substrate, l.Policy})
	other, _ := json.Marshal(documents{substrate, policy.WithDefaults()})
	return bytes.Equal(own, other)
}

// Limit returns how much of a slot may be booked, 0 if it does not exist.
func (l *Layout) Limit(slot Slot) messages.Fixed {
	if link := l.links[slot]; link != nil {
		return messages.ToFixed(link.BandwidthMbps)
	}
	if dc := l.dc(slot.Node); dc != nil && slot.To == "" {
		return dc.Usable(slot.Resource)
	}
	return 0
}

// SetAside lowers a usage that leaves a reservation out, so that its next revision
// finds room for what it holds, up to the limit, even on a slot that is over that.
func (l *Layout) SetAside(usage, held Amounts) {
	for slot, amount := range held {
		usage[slot] = min(usage[slot], max(0, l.Limit(slot)-amount))
	}
}

// HasNode reports whether the substrate has a node.
func (l *Layout) HasNode(id string) bool { return l.nodes[id] != nil }

// HasCriterion reports whether preferences may weight a name.
func (l *Layout) HasCriterion(name string) bool {
	return name == messages.CriterionCost || name == messages.CriterionCarbon || name == messages.CriterionLatency ||
		slices.ContainsFunc(l.Substrate.Nodes, func(node messages.Node) bool {
			_, scored := cmp.Or(node.DC, &messages.DataCentre{}).Scores[name]
			return scored
		})
}

// Cost prices bookings. What the substrate no longer has costs nothing.
func (l *Layout) Cost(booked messages.Usage) float64 {
	var millionths float64
	for slot, amount := range Slots(booked) {
		var price float64
		if link := l.links[slot]; link != nil {
			price = link.Price
		} else if dc := l.dc(slot.Node); dc != nil && slot.To == "" {
			var own bool
			if price, own = dc.ResourcePrices[slot.Resource]; !own {
				price = dc.Price
			}
		}
		millionths += math.Round(price * float64(amount))
	}
	return millionths / 1e6
}

func (l *Layout) dc(id string) *messages.DataCentre {
	if node := l.nodes[id]; node != nil {
		return node.DC
	}
	return nil
}

// Reserve turns an accepted decision into the event that books it. The amounts
// come from the request and the routes, and not from the solver's own sums.
func (l *Layout) Reserve(request *messages.Request, decision *messages.Decision, at time.Time) (messages.Reservation, error) {
	vnfs, hops := shape.VNFs(request), shape.Hops(request)
	if len(decision.Placement) != len(vnfs) || len(decision.Routes) != len(hops) {
		return messages.Reservation{}, fmt.Errorf("request %q: the placement does not match its VNFs and links", request.ID)
	}
	r := messages.Reservation{
		RequestID: request.ID, State: messages.StateReserved, Priority: request.Level(),
		Source: request.Source, Destination: request.Destination, Endpoints: request.Endpoints,
		Routes: make([][]string, len(hops)), HopBandwidthMbps: make([]float64, len(hops)), HopLatencyMS: make([]float64, len(hops)),
		LatencyMS: decision.LatencyMS, At: messages.Time{Time: at}, Metadata: request.Metadata, Preempts: decision.Preempts,
	}
	if request.DurationS != nil {
		r.ExpiresAt = &messages.Time{Time: at.Add(Seconds(*request.DurationS))}
	}
	booked := Amounts{}
	for i, vnf := range vnfs {
		r.VNFs = append(r.VNFs, messages.PlacedVNF{Name: vnf.Name, Type: vnf.Type, DC: decision.Placement[i], Demand: vnf.Demand})
		for resource, amount := range vnf.Demand {
			booked.add(Slot{Node: decision.Placement[i], Resource: resource}, messages.ToFixed(amount))
		}
	}
	for _, link := range request.Links {
		r.Links = append(r.Links, messages.PlacedLink{From: link.From, To: link.To})
	}
	returns := slices.ContainsFunc(hops, func(hop shape.Hop) bool { return hop.ReturnMbps > 0 })
	for k, hop := range hops {
		route := decision.Routes[k]
		var latency messages.Fixed
		for i := 1; i < len(route); i++ {
			slot := Slot{Node: route[i-1], To: route[i]}
			link := l.links[slot]
			if link == nil {
				return r, fmt.Errorf("request %q: its route takes %s, which does not exist", request.ID, slot)
			}
			latency += messages.ToFixed(link.LatencyMS)
			booked.add(slot, messages.ToFixed(hop.Mbps))
			booked.add(Slot{Node: slot.To, To: slot.Node}, messages.ToFixed(hop.ReturnMbps))
		}
		r.Routes[k], r.HopBandwidthMbps[k], r.HopLatencyMS[k] = route, hop.Mbps, latency.Float()
		if returns {
			r.HopReturnMbps = append(r.HopReturnMbps, hop.ReturnMbps)
		}
	}
	r.Booked = booked.Document()
	return r, nil
}

// Seconds converts a validated number of seconds.
func Seconds(seconds float64) time.Duration {
	return time.Duration(messages.ToFixed(seconds)) * time.Microsecond
}
