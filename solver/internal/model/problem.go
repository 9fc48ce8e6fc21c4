// Package model turns a snapshot and a batch into the form that every method
// works on: indices for names, whole numbers for amounts, and a list of
// objectives. It also defines what the methods hand each other: placements,
// their footprints, and the incumbent.
package model

import (
	"slices"

	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/internal/network"
)

// Fixed is an amount in millionths.
type Fixed = messages.Fixed

// Problem is a batch. It never changes once it is made.
type Problem struct {
	Net    *network.Network
	Policy messages.Policy
	// Unbooked is the residual capacity of the snapshot. Free is what the requests
	// may take: the same, but without the arcs where no link can run short.
	Unbooked, Free Residual
	// Requests are those that are still in the running.
	Requests []*Request
	Kinds    []*Kind
	// Objectives are maximised one after the other, the accepted weight first.
	Objectives []Objective
}

// Input is what a problem is made from.
type Input struct {
	Net      *network.Network
	Policy   messages.Policy
	Usage    messages.Usage
	Requests []messages.Request
	// Homes is set for a move. It holds the site where each VNF is now, if any.
	Homes []string
	// Gap is the share of the last objective that a search may give up.
	Gap float64
}

// New is the preprocessing of sections 5.2 and 5.3. It returns the error of
// each invalid request by its position.
func New(in Input) (*Problem, map[int]error) {
	free := in.Net.Unbooked(in.Usage)
	p := &Problem{Net: in.Net, Policy: in.Policy.WithDefaults(), Unbooked: free, Free: free}
	invalid, kinds, spare := map[int]error{}, newKindTable(p), p.Narrowest(p.Free)
	for i := range in.Requests {
		if err := p.Net.Names.Check(&in.Requests[i], p.Policy); err != nil {
			invalid[i] = err
			continue
		} else if doc := &in.Requests[i]; doc.Updates != "" {
			invalid[i] = &messages.FieldError{RequestID: doc.ID, Path: "updates", Problem: "needs a live reservation, and so a running service"}
			continue
		}
		r := p.newRequest(&in.Requests[i], in.Homes, kinds)
		r.Position, r.Index = i, len(p.Requests)
		p.Requests, spare = append(p.Requests, r), max(spare-r.Traffic, -1)
	}
	if spare >= 0 {
		p.Free = p.Free[:p.Net.FirstArc]
	}
	p.Objectives = p.objectives(in.Homes != nil, in.Gap)
	return p, invalid
}

// Subproblem returns the problem of placing only some requests, which it
// copies, in other room. A placement of one problem holds for the other.
func (p *Problem) Subproblem(requests []*Request, free Residual) *Problem {
	sub := *p
	sub.Free, sub.Requests, sub.Objectives = free, make([]*Request, len(requests)), slices.Clone(p.Objectives)
	copies := make([]Request, len(requests))
	for i, r := range requests {
		copies[i], sub.Requests[i] = *r, &copies[i]
		copies[i].Index = i
	}
	sub.Objectives[Weight] = weightObjective(requests)
	return &sub
}

// ByWeight lists the requests with the highest priority first, and otherwise as
// they came.
func (p *Problem) ByWeight() []*Request {
	order := slices.Clone(p.Requests)
	slices.SortStableFunc(order, HeaviestFirst)
	return order
}

// HeaviestFirst orders requests by priority.
func HeaviestFirst(a, b *Request) int { return b.Weight - a.Weight }

// GCD is the greatest common divisor.
func GCD[T int | Fixed](a, b T) T {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
