package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/vnfplace/vnfplace/internal/history/replay"
	"github.com/vnfplace/vnfplace/messages"
)

func printReplay(w io.Writer, r *replay.Report) error {
	dropped := noting(r.Dropped, " Retention has dropped %d more.")
	if r.Requests == 0 && (r.Plans == nil || r.Plans.Total == 0) {
		_, err := fmt.Fprintf(w, "Nothing to replay: the range holds no stored request that a worker has solved.%s\n", dropped)
		return err
	}
	if r.Requests > 0 {
		fmt.Fprintf(w, "%s, from sequence %d (%s) to %d (%s).%s\n\n", countOf(r.Requests, "request"),
			r.First.Sequence, r.First.StoredAt.Format(time.RFC3339), r.Last.Sequence, r.Last.StoredAt.Format(time.RFC3339), dropped)
	}
	if r.Plans != nil {
		return printPlans(w, r)
	}
	if err := errors.Join(printTallies(w, &r.Recorded, r.Replayed), printUses(w, &r.Recorded, r.Replayed)); err != nil {
		return err
	}
	// A request that is won or lost matters more than one that moves.
	var gained, lost, others []replay.Changed
	for _, c := range r.Changed {
		switch {
		case c.Recorded.Accepted == c.Replayed.Accepted:
			others = append(others, c)
		case c.Replayed.Accepted:
			gained = append(gained, c)
		default:
			lost = append(lost, c)
		}
	}
	if len(r.Changed) == 0 {
		_, err := fmt.Fprintln(w, "\nNo outcome changed.")
		return err
	}
	fmt.Fprintf(w, "\n%s changed: %d newly accepted, %d no longer accepted, %d with another placement or reason.\n",
		countOf(len(r.Changed), "outcome"), len(gained), len(lost), len(others))
	if r.Repaired > 0 {
		fmt.Fprintf(w, "Some may be due to conflicts between workers, which a replay does not have: %s had a repaired plan.\n", countOf(r.Repaired, "request"))
	}
	return printChanged(w, slices.Concat(lost, gained, others))
}

func printPlans(w io.Writer, r *replay.Report) error {
	p, was := r.Plans, &r.Recorded
	t := newTable(w, "Recorded", fmt.Sprintf("%d accepted, %d rejected%s%s", was.Accepted, r.Requests-was.Accepted-was.Waiting,
		noting(was.Parked, "; %d had been parked"), noting(was.Waiting, ", and %d still wait")))
	if was.Moves+was.Evicted > 0 {
		t.row("Changes", countOf(was.Moves, "move")+", "+countOf(was.Evicted, "eviction"))
	}
	t.row("Plans", fmt.Sprint(p.Total))
	t.row("Reproduced", fmt.Sprintf("%d of the %d that had to be", p.Reproduced, p.Reproduced+p.Different))
	if loose := p.Repaired + p.Unproven + p.OtherVersion; loose > 0 {
		t.row("Free to differ", fmt.Sprintf("%d repaired after a conflict, %d not proven%s; %d came out the same",
			p.Repaired, p.Unproven, noting(p.OtherVersion, ", %d by another version of the solver"), p.Alike))
	}
	if p.Trimmed > 0 {
		t.row("Out of reach", fmt.Sprintf("%d, whose snapshot or requests are no longer stored", p.Trimmed))
	}
	var changed []replay.Changed
	for _, difference := range p.Differences {
		changed = append(changed, difference.Requests...)
	}
	return errors.Join(t.flush(), printChanged(w, changed))
}

func printTallies(w io.Writer, was, is *replay.Tally) error {
	t := newTable(w, "", "RECORDED", "REPLAYED", "CHANGE")
	figure := func(name string, decimals int, a, b float64) {
		t.row(name, fmt.Sprintf("%.*f", decimals, a), fmt.Sprintf("%.*f", decimals, b), changeText(decimals, b-a))
	}
	acceptance := func(name string, requests, a, b int) {
		share := func(accepted int) string {
			return fmt.Sprintf("%d of %d (%.1f%%)", accepted, requests, 100*float64(accepted)/float64(requests))
		}
		t.row(name, share(a), share(b), changeText(0, float64(b-a)))
	}
	requests := 0
	for _, level := range was.Priorities {
		requests += level.Requests
	}
	acceptance("Accepted", requests, was.Accepted, is.Accepted)
	for _, level := range slices.Sorted(maps.Keys(was.Priorities)) {
		acceptance("  "+level, was.Priorities[level].Requests, was.Priorities[level].Accepted, is.Priorities[level].Accepted)
	}
	figure("Accepted weight", 0, float64(was.AcceptedWeight), float64(is.AcceptedWeight))
	for _, reason := range keysOfBoth(was.Rejected, is.Rejected) {
		figure("Rejected: "+string(reason), 0, float64(was.Rejected[reason]), float64(is.Rejected[reason]))
	}
	if was.Parked+is.Parked > 0 {
		figure("Parked", 0, float64(was.Parked), float64(is.Parked))
		figure("  still waiting", 0, float64(was.Waiting), float64(is.Waiting))
	}
	if was.Moves+is.Moves+was.Evicted+is.Evicted > 0 {
		figure("Moves", 0, float64(was.Moves), float64(is.Moves))
		figure("Evicted", 0, float64(was.Evicted), float64(is.Evicted))
	}
	each := func(sum float64, accepted int) float64 { return sum / float64(max(accepted, 1)) }
	figure("Preference", 2, was.Preference, is.Preference)
	figure("  for each accepted", 2, each(was.Preference, was.Accepted), each(is.Preference, is.Accepted))
	figure("Cost", 2, was.Cost, is.Cost)
	figure("  for each accepted", 2, each(was.Cost, was.Accepted), each(is.Cost, is.Accepted))
	return t.flush()
}

// changeText is empty for a change too small to show.
func changeText(decimals int, change float64) string {
	if text := fmt.Sprintf("%+.*f", decimals, change); text[1:] != fmt.Sprintf("%.*f", decimals, 0.0) {
		return text
	}
	return ""
}

func keysOfBoth[K cmp.Ordered, V any](a, b map[K]V) []K {
	keys := slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))
	slices.Sort(keys)
	return slices.Compact(keys)
}

func printUses(w io.Writer, was, is *replay.Tally) error {
	bySite := func(t *replay.Tally) map[string]replay.Use {
		uses := map[string]replay.Use{}
		for _, site := range t.Use {
			uses[site.DC+" "+site.Resource] = site.Use
		}
		return uses
	}
	text := func(u replay.Use) string { return fmt.Sprintf("%3.0f%% / %3.0f%%", 100*u.Mean, 100*u.Peak) }
	before, after := bySite(was), bySite(is)
	fmt.Fprintln(w)
	t := newTable(w, "USE, MEAN / PEAK", "RECORDED", "REPLAYED")
	for _, site := range keysOfBoth(before, after) {
		t.row(site, text(before[site]), text(after[site]))
	}
	t.row("The fullest link", text(was.Links), text(is.Links))
	return t.flush()
}

func printChanged(w io.Writer, changed []replay.Changed) error {
	return printSome(w, changed, []string{"REQUEST", "PRIORITY", "RECORDED", "REPLAYED"}, func(c replay.Changed) []string {
		return []string{c.RequestID, c.Priority, outcomeText(c.Recorded), outcomeText(c.Replayed)}
	})
}

func outcomeText(o replay.Outcome) string {
	text := "rejected: " + string(o.Reason)
	switch {
	case o.Waiting:
		return "still parked"
	case o.Accepted && o.Placement == nil:
		text = "left as it was"
	case o.Accepted && inLine(messages.Decision{Placement: o.Placement, Routes: o.Routes}):
		text = placementText(o.Placement)
	case o.Accepted:
		text = strings.Join(o.Placement, ", ")
	}
	if o.Waited {
		text += ", after a wait"
	}
	if o.Moves > 0 {
		text += "; " + countOf(o.Moves, "move")
	}
	if o.Evicted {
		text += "; evicted"
	}
	return text
}
