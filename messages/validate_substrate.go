package messages

import (
	"cmp"
	"maps"
	"slices"
)

// Validate checks the nodes, the data centres and the links. An error is a
// [*FieldError].
func (s *Substrate) Validate() error { return s.check().orNil() }

func (s *Substrate) check() *FieldError {
	if len(s.Nodes) == 0 {
		return problemf("nodes", "must have at least one node")
	}
	if err := cmp.Or(checkText(s.Name).under("name"), s.checkNodes().under("nodes")); err != nil {
		return err
	}
	names, joined := NamesOf(s), make(map[[2]int32]bool, min(len(s.Links), MaxLinks))
	return checkList(s.Links, MaxLinks, func(l Link) *FieldError {
		if err := cmp.Or(names.checkNode(l.A).under("a"), names.checkNode(l.B).under("b")); err != nil {
			return err
		}
		a, b := names.nodes[l.A], names.nodes[l.B]
		pair := [2]int32{min(a, b), max(a, b)}
		switch {
		case l.A == l.B:
			return problemf("", "joins %s to itself", quote(l.A))
		case joined[pair]:
			return problemf("", "repeats the link between %s and %s; one link carries both directions", quote(l.A), quote(l.B))
		}
		joined[pair] = true
		return cmp.Or(
			checkRange(l.LatencyMS, 0, maxLinkDelayMS).under("latency_ms"),
			checkAmount(l.BandwidthMbps).under("bandwidth_mbps"),
			checkRange(l.JitterMS, 0, maxLinkDelayMS).under("jitter_ms"),
			checkAmount(l.Price).under("price"),
		)
	}).under("links")
}

func (s *Substrate) checkNodes() *FieldError {
	seen, resources, dcs := make(map[string]bool, min(len(s.Nodes), MaxNodes)), map[string]float64{}, 0
	return checkList(s.Nodes, MaxNodes, func(n Node) *FieldError {
		if seen[n.ID] {
			return problemf("id", "repeats %s", quote(n.ID))
		}
		seen[n.ID] = true
		err := cmp.Or(
			checkName(n.ID).under("id"),
			checkOptional(n.Lat, -90, 90).under("lat"),
			checkOptional(n.Lon, -180, 180).under("lon"),
		)
		if err != nil || n.DC == nil {
			return err
		}
		if dcs++; dcs > MaxDataCentres {
			return problemf("dc", "passes the limit of %d data centres", MaxDataCentres)
		}
		if maps.Copy(resources, n.DC.Capacity); len(resources) > maxEntries {
			return problemf("dc.capacity", "passes the limit of %d resources in a substrate", maxEntries)
		}
		return n.DC.check().under("dc")
	})
}

func (d *DataCentre) check() *FieldError {
	if d.Capacity == nil {
		return problemf("capacity", "is required")
	}
	offered := func(resource string) *FieldError {
		if _, ok := d.Capacity[resource]; !ok {
			return problemf("", "is not in the capacity%s", hintFrom(resource, d.Capacity))
		}
		return nil
	}
	notBuiltIn := func(score string) *FieldError {
		if score == CriterionCost || score == CriterionCarbon {
			return problemf("", "is a built-in criterion; give the score another name")
		}
		return nil
	}
	return cmp.Or(
		checkMap(d.Capacity, checkAmount).under("capacity"),
		checkMap(d.MaxUtilization, checkShare).under("max_utilization"),
		checkKeys(d.MaxUtilization, offered).under("max_utilization"),
		checkAmount(d.Price).under("price"),
		checkMap(d.ResourcePrices, checkAmount).under("resource_prices"),
		checkKeys(d.ResourcePrices, offered).under("resource_prices"),
		checkOptional(d.CUE, 0, maxAmount).under("cue"),
		checkMap(d.Labels, checkText).under("labels"),
		checkMap(d.Scores, checkShare).under("scores"),
		checkKeys(d.Scores, notBuiltIn).under("scores"),
	)
}

// Validate checks each field, and the levels that may pre-empt. An error is a [*FieldError].
func (p *Policy) Validate() error { return p.check().orNil() }

func (p *Policy) check() *FieldError {
	return cmp.Or(
		checkChoice("strategy", p.Strategy, StrategyTwoLevel, StrategyGraded, StrategyCheapest, StrategyBalanced),
		checkChoice("routing", p.Routing, RoutingShortest, RoutingAny),
		checkMap(p.Priorities, func(weight int) *FieldError {
			return checkRange(float64(weight), 1, maxPriorityWeight)
		}).under("priorities"),
		p.checkDrainRate().under("drain_per_minute"),
		p.checkPreemption().under("preemption"),
	)
}

func (p *Policy) checkDrainRate() *FieldError {
	if p.DrainPerMinute == nil {
		return nil
	}
	return checkAmount(float64(*p.DrainPerMinute))
}

// checkPreemption insists on a strict order, so that no eviction leads to a loop.
func (p *Policy) checkPreemption() *FieldError {
	return checkKeys(p.Preemption, func(level string) *FieldError {
		weights := p.WithDefaults().Priorities
		return cmp.Or(checkLevel(level, weights), checkList(p.Preemption[level], maxEntries, func(victim string) *FieldError {
			if err := checkLevel(victim, weights); err != nil || weights[victim] < weights[level] {
				return err
			}
			return problemf("", "%s must have a lower weight than %s, but has %d against %d", quote(victim), quote(level), weights[victim], weights[level])
		}))
	})
}

func checkLevel(level string, weights map[string]int) *FieldError {
	if _, ok := weights[level]; !ok {
		return problemf("", "%s is not a level of the policy%s", quote(level), hintFrom(level, weights))
	}
	return nil
}

func checkChoice[T ~string](field string, choice T, known ...T) *FieldError {
	if choice == "" || slices.Contains(known, choice) {
		return nil
	}
	article := "a"
	if field[0] == 'a' {
		article = "an"
	}
	var names []string
	for _, each := range known {
		names = append(names, string(each))
	}
	return problemf(field, "%s is not %s %s%s", quote(string(choice)), article, field, hint(string(choice), names))
}

// Validate checks the substrate, the policy, and each request against both. An
// error is a [*FieldError].
func (s *Scenario) Validate() error { return s.check().orNil() }

func (s *Scenario) check() *FieldError {
	policy := s.EffectivePolicy()
	if err := cmp.Or(s.Substrate.check().under("substrate"), policy.check().under("policy")); err != nil {
		return err
	}
	names, seen := NamesOf(&s.Substrate), map[string]bool{}
	return checkList(s.Requests, MaxBatchSize, func(r Request) *FieldError {
		if seen[r.ID] {
			return problemf("id", "repeats %s", quote(r.ID))
		}
		seen[r.ID] = true
		return names.check(&r, policy)
	}).under("requests")
}
