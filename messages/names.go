package messages

import (
	"cmp"
	"maps"
	"slices"
)

// Names holds what a request may name in a substrate: its nodes and its
// criteria. It is safe for concurrent use.
type Names struct {
	nodes    map[string]int32 // to their place in the substrate
	criteria map[string]bool
}

// NamesOf collects the names of a substrate.
func NamesOf(s *Substrate) *Names {
	n := &Names{
		nodes:    make(map[string]int32, len(s.Nodes)),
		criteria: map[string]bool{CriterionCost: true, CriterionCarbon: true, CriterionLatency: true},
	}
	for i, node := range s.Nodes {
		n.nodes[node.ID] = int32(i)
		if node.DC != nil {
			for score := range node.DC.Scores {
				n.criteria[score] = true
			}
		}
	}
	return n
}

// Check validates a request, and checks that the nodes, the criteria and the
// priority that it names exist. An error is a [*FieldError].
func (n *Names) Check(r *Request, p Policy) error { return n.check(r, p.WithDefaults()).orNil() }

func (n *Names) check(r *Request, p Policy) *FieldError {
	if err := r.check(); err != nil || r.Action != "" {
		return err
	}
	if err := checkLevel(r.Level(), p.Priorities); err != nil {
		return r.blame(err.under("priority"))
	}
	vnfs, field := r.functions()
	return r.blame(cmp.Or(
		n.checkEnds(r),
		n.checkNodes(r.BannedDCs).under("banned_dcs"),
		checkList(vnfs, MaxChainLength, func(v VNF) *FieldError {
			return cmp.Or(n.checkNodes(v.AllowedDCs).under("allowed_dcs"), n.checkNodes(v.BannedDCs).under("banned_dcs"))
		}).under(field),
		checkKeys(r.Preferences, n.checkCriterion).under("preferences"),
	))
}

func (n *Names) checkEnds(r *Request) *FieldError {
	if r.isGraph() {
		return checkMap(r.Endpoints, n.checkNode).under("endpoints")
	}
	return cmp.Or(n.checkNode(r.Source).under("source"), n.checkNode(r.Destination).under("destination"))
}

func (n *Names) checkNode(id string) *FieldError {
	if _, ok := n.nodes[id]; !ok {
		return problemf("", "%s is not a node%s", quote(id), hintFrom(id, n.nodes))
	}
	return nil
}

func (n *Names) checkNodes(ids []string) *FieldError {
	return checkList(ids, MaxDataCentres, n.checkNode)
}

func (n *Names) checkCriterion(name string) *FieldError {
	if !n.criteria[name] {
		return problemf("", "is not a criterion%s", hintFrom(name, n.criteria))
	}
	return nil
}

func hintFrom[T any](name string, known map[string]T) string {
	return hint(name, slices.Collect(maps.Keys(known)))
}
