package messages

import (
	"cmp"
	"slices"
)

const eitherForm = "give either source, destination and chain, or vnfs with endpoints, links and paths"

// isGraph says which form the request has, or is meant to have if it lacks both
// vnfs and chain.
func (r *Request) isGraph() bool { return r.VNFs != nil || r.Chain == nil && r.graphField() != "" }

// graphField names a field beside vnfs that only a graph may have, if it is given.
func (r *Request) graphField() string {
	switch {
	case len(r.Endpoints) > 0:
		return "endpoints"
	case len(r.Links) > 0:
		return "links"
	case len(r.Paths) > 0:
		return "paths"
	}
	return ""
}

// functions returns the VNFs of either form, and the field that holds them.
func (r *Request) functions() (vnfs []VNF, field string) {
	if r.isGraph() {
		return r.VNFs, "vnfs"
	}
	return r.Chain, "chain"
}

func (r *Request) checkGraph() *FieldError {
	for _, chainOnly := range []struct {
		field, instead string
		given          bool
	}{
		{"chain", eitherForm, r.Chain != nil},
		{"source", "name the node in endpoints", r.Source != ""},
		{"destination", "name the node in endpoints", r.Destination != ""},
		{"bandwidth_mbps", "give it on each link", r.BandwidthMbps != 0},
		{"hop_bandwidth_mbps", "give bandwidth_mbps on each link", len(r.HopBandwidthMbps) > 0},
		{"return_mbps", "give it on each link", r.ReturnMbps != 0},
		{"max_latency_ms", "give it on a link or a path", r.MaxLatencyMS != nil},
		{"max_jitter_ms", "give it on a link or a path", r.MaxJitterMS != nil},
	} {
		if chainOnly.given {
			return problemf(chainOnly.field, "is not for a graph: %s", chainOnly.instead)
		}
	}
	if err := cmp.Or(checkMap(r.Endpoints, checkName).under("endpoints"), r.checkVNFs().under("vnfs")); err != nil {
		return err
	}
	g := graphNames{isVNF: make(map[string]bool, len(r.VNFs)+len(r.Endpoints)), joined: map[[2]string]bool{}}
	for name := range r.Endpoints {
		g.isVNF[name] = false
	}
	for _, v := range r.VNFs {
		g.isVNF[v.Name] = true
	}
	return cmp.Or(checkList(r.Links, maxVirtualLinks, g.checkLink).under("links"), checkList(r.Paths, maxEntries, g.checkPath).under("paths"))
}

// graphNames holds a graph's names, and the links that have been checked.
type graphNames struct {
	isVNF  map[string]bool
	joined map[[2]string]bool
}

func (g graphNames) checkKnown(name string) *FieldError {
	if _, ok := g.isVNF[name]; !ok {
		return problemf("", "%s is not a VNF or an endpoint%s", quote(name), hintFrom(name, g.isVNF))
	}
	return nil
}

func (g graphNames) checkLink(l VirtualLink) *FieldError {
	if err := cmp.Or(g.checkKnown(l.From).under("from"), g.checkKnown(l.To).under("to")); err != nil {
		return err
	}
	switch {
	case l.From == l.To:
		return problemf("", "joins %s to itself", quote(l.From))
	case !g.isVNF[l.From] && !g.isVNF[l.To]:
		return problemf("", "joins the endpoints %s and %s; one end must be a VNF", quote(l.From), quote(l.To))
	case g.joined[[2]string{l.From, l.To}]:
		return problemf("", "repeats the link from %s to %s", quote(l.From), quote(l.To))
	}
	g.joined[[2]string{l.From, l.To}] = true
	return cmp.Or(
		checkAmount(l.BandwidthMbps).under("bandwidth_mbps"),
		checkAmount(l.ReturnMbps).under("return_mbps"),
		checkDelays(l.MaxLatencyMS, l.MaxJitterMS),
	)
}

func (g graphNames) checkPath(p Path) *FieldError {
	if len(p.Through) < 2 {
		return problemf("through", "must name at least two VNFs or endpoints")
	}
	if err := checkList(p.Through, maxPathLength, g.checkKnown); err != nil {
		return err.under("through")
	}
	var passed [][2]string
	for i, to := range p.Through[1:] {
		switch step := [2]string{p.Through[i], to}; {
		case slices.Contains(passed, step):
			return problemf("through", "passes the link from %s to %s twice", quote(step[0]), quote(to))
		case g.joined[step]:
			passed = append(passed, step)
		case g.joined[[2]string{to, step[0]}]:
			return problemf("through", "goes from %s to %s, against the direction of their link", quote(step[0]), quote(to))
		default:
			return problemf("through", "goes from %s to %s, which no link joins", quote(step[0]), quote(to))
		}
	}
	return checkDelays(p.MaxLatencyMS, p.MaxJitterMS)
}

func checkDelays(latency, jitter *float64) *FieldError {
	return cmp.Or(checkOptional(latency, 0, maxAmount).under("max_latency_ms"), checkOptional(jitter, 0, maxAmount).under("max_jitter_ms"))
}
