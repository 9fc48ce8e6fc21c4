package netfile

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/vnfplace/vnfplace/internal/files/units"
	"github.com/vnfplace/vnfplace/internal/study/topology"
	"github.com/vnfplace/vnfplace/internal/study/workload"
	"github.com/vnfplace/vnfplace/messages"
)

// What a data centre gets where neither the file nor the options say.
const (
	defaultCapacity = 100
	defaultPrice    = 1.0
)

// site is what a file says about a node as a data centre.
type site struct {
	dc     messages.DataCentre
	priced bool
	// declared is the file's own word on whether it is one.
	declared *bool
}

func (s *site) hasCapacity() bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(s.dc.Capacity)), func(amount float64) bool { return amount > 0 })
}

func (s *site) isDC() bool { return *cmp.Or(s.declared, new(s.hasCapacity())) }

// site adds what a node's attributes say to what is known of it.
func (r *record) site(s *site) error {
	if truth, known := r.truth(isDC); known {
		s.declared = &truth
	}
	for f, to := range map[field]*bool{containers: &s.dc.Containers, draining: &s.dc.Draining, down: &s.dc.Down} {
		if truth, known := r.truth(f); known {
			*to = truth
		}
	}
	ownPrice, priceErr := r.plain(price)
	if ownPrice != nil {
		s.dc.Price, s.priced = *ownPrice, true
	}
	ownCUE, cueErr := r.plain(cue)
	s.dc.CUE = cmp.Or(ownCUE, s.dc.CUE)
	figure := func(a *attribute) (string, float64, error) {
		amount, err := r.number(a, units.OfField(string(a.field)))
		return a.entry, amount, err
	}
	return cmp.Or(priceErr, cueErr,
		fill(&s.dc.Capacity, r.figures(capacity), r.resource),
		fill(&s.dc.MaxUtilization, r.all(ceilings), figure),
		fill(&s.dc.ResourcePrices, r.all(itemPrices), figure),
		fill(&s.dc.Scores, r.all(scores), figure),
		fill(&s.dc.Labels, r.all(labels), func(a *attribute) (string, string, error) { return a.entry, tidyName(identity(a.value)), nil }),
	)
}

// fill puts the most trusted attribute of each key into a map.
func fill[T any](entries *map[string]T, attributes []*attribute, read func(*attribute) (string, T, error)) error {
	taken := map[string]bool{}
	for _, a := range attributes {
		if taken[a.entry] {
			continue
		}
		key, value, err := read(a)
		if err != nil {
			return fmt.Errorf("%w; to leave it out, add --map %q", err, "node:"+a.path+"=")
		}
		if *entries == nil {
			*entries = map[string]T{}
		}
		(*entries)[key], taken[a.entry], a.used = value, true, true
	}
	return nil
}

// resource reads a capacity. Where only the figures have a unit, as in ram "16 GB", the
// name takes it, so that requests can have one too.
func (r *record) resource(a *attribute) (name string, amount float64, err error) {
	text, err := r.figureOf(a)
	if err != nil {
		return "", 0, err
	}
	stated := r.unitFor(a)
	_, written := units.Split(text)
	_, isSize := units.Bytes.Named(cmp.Or(written, stated))
	name = a.entry
	if isSize && units.OfResource(name).Kind == units.Unstated {
		if name += "_gb"; strings.Contains(strings.ToLower(cmp.Or(written, stated)), "i") {
			name = a.entry + "_gib"
		}
	}
	switch first, seen := r.resourceNames[a.entry]; {
	case !seen && text == "0":
		return name, 0, nil
	case !seen:
		if r.resourceNames[a.entry] = name; name != a.entry {
			r.add(fmt.Sprintf("the resource %s is called %s, after the unit of its figures", a.entry, name))
		}
	case (first == a.entry) != (name == a.entry) && text != "0":
		return "", 0, a.errorf("has a unit on some nodes and none on others")
	default:
		name = first
	}
	unit := units.OfResource(name)
	bare, known := unit.Kind.Named(stated)
	if !known {
		if bare = unit; stated != "" {
			r.add(fmt.Sprintf("the resource %s is counted in %s, as requests must count it too", name, tidyName(stated)))
		}
	}
	amount, err = r.numberFrom(a, unit, bare)
	return name, amount, err
}

// placeDCs makes data centres of the nodes that the options name, or else of those that
// the file gives a capacity, or else of the most central.
func placeDCs(s *messages.Substrate, nodes []node, options *Options, guesses *notes) error {
	var stated []string
	for i := range nodes {
		if nodes[i].site.isDC() {
			stated = append(stated, s.Nodes[i].ID)
		}
	}
	chosen := stated
	switch {
	case options.DCs == "" && len(stated) > messages.MaxDataCentres:
		return fmt.Errorf("%d nodes have a capacity, above the limit of %d data centres; choose some with --dcs", len(stated), messages.MaxDataCentres)
	case options.DCs == "" && len(stated) > 0:
		guesses.add(fmt.Sprintf("data centres were put at the %d of %d nodes with a stated capacity (--dcs)", len(stated), len(nodes)))
	case options.DCs == "" && options.OnlyStatedDCs:
	default:
		var err error
		if chosen, err = topology.ChooseDCs(s, options.DCs); err != nil {
			return fmt.Errorf("--dcs: %w", err)
		}
		if options.DCs == "" {
			guesses.add(fmt.Sprintf("data centres were put at the %d of %d nodes with the highest betweenness (--dcs)", len(chosen), len(nodes)))
		}
	}
	typical := typicalSite(nodes)
	for i := range nodes {
		own, name := &nodes[i].site, s.Nodes[i].ID
		rest := own.dc
		switch rest.Capacity = nil; {
		case slices.Contains(chosen, name):
			s.Nodes[i].DC = own.complete(typical, options, func(text string) { guesses.about("data centre", text, name) })
		case own.hasCapacity():
			guesses.about("node", "with a stated capacity, but no data centre (--dcs)", name)
		case !reflect.ValueOf(rest).IsZero():
			guesses.about("node", "whose labels, price or like fields were left out, since only a data centre has them", name)
		}
	}
	guesses.ofAll("data centre", len(chosen))
	return nil
}

// typicalSite has the median of each resource and of the prices that the file states.
func typicalSite(nodes []node) site {
	var prices []float64
	amounts := map[string][]float64{}
	for i := range nodes {
		own := &nodes[i].site
		if own.priced {
			prices = append(prices, own.dc.Price)
		}
		for resource, amount := range own.dc.Capacity {
			if amount > 0 {
				amounts[resource] = append(amounts[resource], amount)
			}
		}
	}
	typical := site{dc: messages.DataCentre{Capacity: map[string]float64{}, Price: defaultPrice}}
	for resource := range amounts {
		typical.dc.Capacity[resource] = lowerMedian(amounts[resource])
	}
	if len(amounts) == 0 {
		typical.dc.Capacity[workload.Resource] = defaultCapacity
	}
	if len(prices) > 0 {
		typical.dc.Price = lowerMedian(prices)
	}
	return typical
}

func lowerMedian(amounts []float64) float64 {
	slices.Sort(amounts)
	return amounts[(len(amounts)-1)/2]
}

// complete returns the site as a data centre. The options come before the file.
func (s *site) complete(typical site, options *Options, note func(string)) *messages.DataCentre {
	dc := s.dc
	switch keeps := s.hasCapacity() || s.isDC() && dc.Capacity != nil; {
	case keeps:
		dc.Capacity = maps.Clone(dc.Capacity)
		for _, resource := range slices.Sorted(maps.Keys(options.Capacity)) {
			if stated, has := dc.Capacity[resource]; has && stated != options.Capacity[resource] {
				note("whose stated " + resource + " was replaced (--capacity)")
			}
		}
		maps.Copy(dc.Capacity, options.Capacity)
	case options.Capacity != nil:
		dc.Capacity = options.Capacity
	default:
		dc.Capacity = typical.dc.Capacity
		var amounts []string
		for _, resource := range slices.Sorted(maps.Keys(dc.Capacity)) {
			amounts = append(amounts, units.Format(dc.Capacity[resource])+" "+resource)
		}
		note("given a capacity of " + strings.Join(amounts, ", ") + " (--capacity)")
	}
	switch {
	case options.Price != nil:
		if dc.Price = *options.Price; s.priced && s.dc.Price != dc.Price {
			note("whose stated price was replaced (--price)")
		}
	case !s.priced:
		dc.Price = typical.dc.Price
		note("given a price of " + units.Format(dc.Price) + " (--price)")
	}
	return &dc
}
