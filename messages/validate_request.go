package messages

import (
	"cmp"
	"reflect"
	"slices"
)

// Validate checks all that can be checked without a substrate; see
// [Names.Check] for the rest. An error is a [*FieldError].
func (r *Request) Validate() error { return r.check().orNil() }

func (r *Request) check() *FieldError {
	if err := checkID(r.ID); err != nil {
		return err.under("id")
	}
	if err := r.checkUpdate(); err != nil || r.Action != "" {
		return r.blame(err)
	}
	return r.blame(cmp.Or(
		checkText(r.Priority).under("priority"),
		r.checkShape(),
		checkOptional(r.MaxCost, 0, maxAmount).under("max_cost"),
		r.checkPreferences().under("preferences"),
		checkList(r.BannedDCs, MaxDataCentres, checkName).under("banned_dcs"),
		checkMap(r.RequireLabels, checkLabelRule).under("require_labels"),
		checkMap(r.AvoidLabels, checkLabelRule).under("avoid_labels"),
		checkList(r.Together, maxEntries, r.checkGroup).under("together"),
		checkList(r.Apart, maxEntries, r.checkGroup).under("apart"),
		checkOptional(r.DurationS, 0, maxAmount).under("duration_s"),
		checkAmount(r.WaitS).under("wait_s"),
		checkMap(r.Metadata, checkText).under("metadata"),
	))
}

func (r *Request) checkUpdate() *FieldError {
	switch {
	case r.Updates == "" && r.Action == "":
		return nil
	case r.Updates == "":
		return problemf("updates", "is required with an action")
	case r.Updates == r.ID:
		return problemf("updates", "is the request's own id; give the update a new one")
	}
	if err := cmp.Or(checkID(r.Updates).under("updates"), checkChoice("action", r.Action, ActionRenew, ActionMove)); err != nil || r.Action == "" {
		return err
	}
	rest := *r
	if rest.ID, rest.Updates, rest.Action = "", "", ""; r.Action == ActionRenew {
		if rest.DurationS = nil; r.DurationS == nil {
			return problemf("duration_s", "is required to renew")
		}
	}
	for i, name := range fieldsOf(reflect.TypeFor[Request]()).names {
		if !reflect.ValueOf(rest).Field(i).IsZero() {
			return problemf(name, "is not for the action %s, which keeps the reservation's content", r.Action)
		}
	}
	return checkOptional(r.DurationS, 0, maxAmount).under("duration_s")
}

func (r *Request) blame(err *FieldError) *FieldError {
	if err != nil {
		err.RequestID = r.ID
	}
	return err
}

func (r *Request) checkShape() *FieldError {
	switch {
	case r.isGraph():
		return r.checkGraph()
	case r.graphField() != "":
		return problemf(r.graphField(), "is not for a chain: %s", eitherForm)
	case r.Source == "":
		return problemf("source", "is required")
	case r.Destination == "":
		return problemf("destination", "is required")
	}
	return cmp.Or(
		checkText(r.Source).under("source"),
		checkText(r.Destination).under("destination"),
		r.checkVNFs().under("chain"),
		checkAmount(r.BandwidthMbps).under("bandwidth_mbps"),
		r.checkHops().under("hop_bandwidth_mbps"),
		checkAmount(r.ReturnMbps).under("return_mbps"),
		checkDelays(r.MaxLatencyMS, r.MaxJitterMS),
	)
}

func (r *Request) checkVNFs() *FieldError {
	vnfs, _ := r.functions()
	if vnfs == nil {
		return problemf("", "is required")
	} else if len(vnfs) == 0 {
		return problemf("", "must have at least one VNF")
	}
	if err := checkList(vnfs, MaxChainLength, checkVNF); err != nil {
		return err
	}
	for i, v := range vnfs {
		_, isEndpoint := r.Endpoints[v.Name]
		switch {
		case v.Name == "" && r.isGraph():
			return problemf(index("", i)+".name", "is required in a graph")
		case v.Name != "" && (isEndpoint || slices.ContainsFunc(vnfs[:i], func(other VNF) bool { return other.Name == v.Name })):
			return problemf(index("", i)+".name", "repeats %s; names are unique among VNFs and endpoints", quote(v.Name))
		}
	}
	return nil
}

func checkVNF(v VNF) *FieldError {
	if v.Demand == nil {
		return problemf("demand", "is required")
	}
	if v.AllowedDCs != nil && len(v.AllowedDCs) == 0 {
		return problemf("allowed_dcs", "is empty: name a data centre, or leave it out to allow all")
	}
	return cmp.Or(
		checkText(v.Name).under("name"),
		checkText(v.Type).under("type"),
		checkMap(v.Demand, checkDemand).under("demand"),
		checkRange(v.ProcessingMS, 0, maxLinkDelayMS).under("processing_ms"),
		checkList(v.AllowedDCs, MaxDataCentres, checkName).under("allowed_dcs"),
		checkList(v.BannedDCs, MaxDataCentres, checkName).under("banned_dcs"),
	)
}

// checkDemand refuses an amount that would be booked as nothing.
func checkDemand(n float64) *FieldError {
	if n > 0 && n < 1 && ToFixed(n) == 0 {
		return problemf("", "must be 0 or at least 0.000001, but is %v", n)
	}
	return checkAmount(n)
}

func (r *Request) checkHops() *FieldError {
	if hops := len(r.Chain) + 1; len(r.HopBandwidthMbps) > 0 && len(r.HopBandwidthMbps) != hops {
		return problemf("", "has %d figures, but a chain of %d has %d hops", len(r.HopBandwidthMbps), len(r.Chain), hops)
	}
	return checkList(r.HopBandwidthMbps, MaxChainLength+1, checkAmount)
}

func (r *Request) checkPreferences() *FieldError {
	if err := checkMap(r.Preferences, checkAmount); err != nil || len(r.Preferences) == 0 {
		return err
	}
	for _, weight := range r.Preferences {
		if weight > 0 {
			return nil
		}
	}
	return problemf("", "must give some criterion a weight above 0")
}

func (r *Request) checkGroup(g Group) *FieldError {
	if len(g.VNFs) == 0 {
		return problemf("vnfs", "must not be empty")
	}
	vnfs, _ := r.functions()
	for i, vnf := range g.VNFs {
		if vnf < 0 || vnf >= len(vnfs) {
			return problemf(index("vnfs", i), "is %d, but the VNFs are 0 to %d", vnf, len(vnfs)-1)
		}
		if slices.Contains(g.VNFs[:i], vnf) {
			return problemf(index("vnfs", i), "repeats VNF %d", vnf)
		}
	}
	return checkText(g.By).under("by")
}

// Validate checks the id and the length of the detail. An error is a
// [*FieldError].
func (r *Release) Validate() error { return r.check().orNil() }

func (r *Release) check() *FieldError {
	if err := checkID(r.RequestID); err != nil {
		return err.under("request_id")
	}
	if len(r.Detail) > maxTextBytes {
		return problemf("detail", "has %d bytes, above the limit of %d", len(r.Detail), maxTextBytes)
	}
	return nil
}
