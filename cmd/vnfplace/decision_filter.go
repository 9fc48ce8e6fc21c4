package main

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/vnfplace/vnfplace/internal/files/docfile"
	"github.com/vnfplace/vnfplace/internal/nearmiss"
	"github.com/vnfplace/vnfplace/internal/service/edit"
	"github.com/vnfplace/vnfplace/messages"
)

// decisionFlags choose decisions. All that are given must hold.
type decisionFlags struct {
	Accepted bool              `help:"Only acceptances."`
	Rejected bool              `help:"Only rejections."`
	Reason   []messages.Reason `placeholder:"REASON" enum:"invalid,incompatible,latency,jitter,cost,bandwidth,capacity,infeasible,outranked" help:"Only rejections for one of these: invalid, incompatible, latency, jitter, cost, bandwidth, capacity, infeasible, outranked."`
	Priority string            `placeholder:"LEVEL" help:"Only those of this priority."`
	DC       string            `name:"dc" placeholder:"ID" help:"Only those that placed a VNF on this data centre."`
	Where    []string          `placeholder:"KEY=VALUE" sep:"none" help:"Only those with this metadata. It may be repeated."`
}

// decisionFilter also keeps the names that it has met, to say why nothing matched.
type decisionFilter struct {
	flags           decisionFlags
	where           map[string]string
	levels, sites   map[string]bool
	looked, matched int
}

func (f decisionFlags) filter() (*decisionFilter, error) {
	if (f.Accepted || f.DC != "") && (f.Rejected || len(f.Reason) > 0) {
		return nil, badInput(errors.New("--accepted and --dc choose acceptances, and --rejected and --reason rejections; give one kind"))
	}
	where, err := edit.Pairs(f.Where)
	if err != nil {
		return nil, badInput(fmt.Errorf("--where: %w", err))
	}
	f.DC, f.Priority = docfile.Clean(f.DC), docfile.Clean(f.Priority)
	return &decisionFilter{flags: f, where: where, levels: map[string]bool{}, sites: map[string]bool{}}, nil
}

// keeps takes nil for an event that is no decision.
func (f *decisionFilter) keeps(d *messages.Decision) bool {
	if d == nil {
		return false
	}
	if f.looked++; d.Priority != "" {
		f.levels[d.Priority] = true
	}
	for _, site := range d.Placement {
		f.sites[site] = true
	}
	for key, wanted := range f.where {
		if value, has := d.Metadata[key]; !has || value != wanted {
			return false
		}
	}
	switch asked := &f.flags; {
	case asked.Accepted && !d.Accepted, asked.Rejected && d.Accepted,
		len(asked.Reason) > 0 && !slices.Contains(asked.Reason, d.Reason),
		asked.Priority != "" && asked.Priority != d.Priority,
		asked.DC != "" && !slices.Contains(d.Placement, asked.DC):
		return false
	}
	f.matched++
	return true
}

func (f *decisionFilter) whyNone() string {
	switch level, site := f.flags.Priority, f.flags.DC; {
	case f.looked == 0:
		return "No decisions yet."
	case level != "" && !f.levels[level]:
		return fmt.Sprintf("No decision has the priority %q%s", level, nearmiss.Hint(level, slices.Collect(maps.Keys(f.levels))))
	case site != "" && !f.sites[site]:
		return fmt.Sprintf("No decision placed a VNF on %q%s", site, nearmiss.Hint(site, slices.Collect(maps.Keys(f.sites))))
	}
	return fmt.Sprintf("No decision matches, of %d.", f.looked)
}
