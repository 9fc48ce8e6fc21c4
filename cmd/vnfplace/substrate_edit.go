package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/files/docfile"
	"github.com/vnfplace/vnfplace/internal/service/edit"
)

// editFlags are those of every command that changes the substrate.
type editFlags struct {
	DryRun     bool    `help:"Store nothing, and show what would change and which moves would follow."`
	IfRevision *uint64 `placeholder:"N" help:"Refuse unless this is the stored revision, as \"substrate show\" gave it."`
	JSON       bool    `help:"Print the changes and what they affect as one JSON document."`
}

type putCommand struct {
	File string `arg:"" help:"A substrate, a policy or a scenario, in JSON or YAML; - is standard input."`
	editFlags
}

func (*putCommand) Help() string {
	return `Live reservations are kept. Those that use something which the new substrate removes, shrinks, drains or takes down are listed. A file without a policy keeps the stored one, and a file with only a policy keeps the substrate.

Examples:

	vnfplace substrate put examples/substrate.yaml
	echo 'relocate: true' | vnfplace substrate put -
	vnfplace substrate put edited.json --if-revision 42 --dry-run
	vnfplace substrate import Abilene.graphml --dcs 4 | vnfplace substrate put -`
}

func (c *putCommand) Run(a *app) error {
	file, err := docfile.Read(c.File, a.stdin)
	if err != nil {
		return badInput(err)
	}
	if policy, err := file.PolicyAlone(); err != nil {
		return badInput(err)
	} else if policy != nil {
		return c.run(a, "substrate put", client.Edit{Policy: policy})
	}
	scenario, err := file.Substrate()
	if err != nil {
		return badInput(err)
	}
	return c.run(a, "substrate put", client.Edit{Substrate: &scenario.Substrate, Policy: scenario.Policy})
}

type setCommand struct {
	Node   string   `arg:"" help:"The id of the node."`
	Values []string `arg:"" name:"key=value" sep:"none" help:"A field of the data centre and its new value. KEY= removes an entry."`
	editFlags
}

func (*setCommand) Help() string {
	return `All the values are set in one commit, which undoes no other edit. The keys are the fields of a data centre in a substrate file, and lat and lon.

Examples:

	vnfplace substrate set Paris down=true
	vnfplace substrate set Paris draining=true --dry-run
	vnfplace substrate set Paris price=0.9 capacity.cpu=64 labels.zone=a`
}

func (c *setCommand) Run(a *app) error {
	return c.set(a, "substrate set", client.Setting{Node: docfile.Clean(c.Node)}, c.Values)
}

type setLinkCommand struct {
	A      string   `arg:"" help:"One end of the link."`
	B      string   `arg:"" help:"The other end."`
	Values []string `arg:"" name:"key=value" sep:"none" help:"down, bandwidth_mbps, latency_ms, jitter_ms or price, and its new value."`
	editFlags
}

func (*setLinkCommand) Help() string {
	return `All the values are set in one commit, for both directions.

Examples:

	vnfplace substrate set-link Lyon Paris down=true
	vnfplace substrate set-link Lyon Paris bandwidth_mbps=400 --dry-run`
}

func (c *setLinkCommand) Run(a *app) error {
	return c.set(a, "substrate set-link", client.Setting{Link: [2]string{docfile.Clean(c.A), docfile.Clean(c.B)}}, c.Values)
}

func (f *editFlags) set(a *app, command string, setting client.Setting, values []string) (err error) {
	if setting.Values, err = edit.Pairs(values); err != nil {
		return badInput(err)
	}
	return f.run(a, command, client.Edit{Settings: []client.Setting{setting}})
}

func (f *editFlags) run(a *app, command string, e client.Edit) error {
	e.IfRevision = f.IfRevision
	planner, err := a.newSolver(allCores)
	if err != nil && f.DryRun {
		return err
	}
	// Only a whole substrate can be the first thing in a namespace.
	return a.withClient(command, intent(f.DryRun || e.Substrate == nil), func(service *client.Client) error {
		before, err := service.Snapshot(a.ctx)
		if err != nil && !errors.Is(err, client.ErrNoSubstrate) {
			return err
		}
		var edited client.Edited
		if f.DryRun {
			edited, err = service.PlanEdit(a.ctx, planner, e)
		} else {
			edited, err = service.EditSubstrate(a.ctx, e)
		}
		switch {
		case err != nil:
			return err
		case f.JSON:
			return printJSONLine(a.stdout, edited)
		}
		return f.print(a.stdout, &e, &edited, &before)
	})
}

func (f *editFlags) print(w io.Writer, e *client.Edit, edited *client.Edited, before *client.Snapshot) error {
	verb, revision := "Stored", fmt.Sprintf("; the revision is %d", edited.Revision)
	if f.DryRun {
		verb, revision = "Would store", ""
	}
	if e.Substrate != nil {
		fmt.Fprintf(w, "%s %s.\n", verb, substrateSummary(e.Substrate))
	}
	var err error
	switch {
	case before.Revision == 0: // Everything is new.
	case len(edited.Changes) == 0:
		fmt.Fprintf(w, "No change%s.\n", revision)
	default:
		fmt.Fprintf(w, "%s%s.\n", countOf(len(edited.Changes), "change"), revision)
		err = printChanges(w, edited.Changes)
	}
	policy := cmp.Or(e.Policy, &before.Policy)
	err = errors.Join(err, printAffected(w, edited.Affected, policy.Relocate))
	if f.DryRun {
		err = errors.Join(err, printMoves(w, edited, policy.Relocate))
		fmt.Fprintln(w, "\nThis was a dry run: nothing is stored.")
	}
	return err
}

func printMoves(w io.Writer, edited *client.Edited, relocate bool) error {
	if len(edited.Affected) == 0 {
		return nil
	}
	if !relocate {
		_, err := fmt.Fprintln(w, "\nNothing would move, since the policy does not relocate.")
		return err
	}
	t, moved := newTable(w, "REQUEST", "FROM", "TO"), 0
	for _, move := range edited.Moves {
		to := "nowhere, so it stays booked and broken"
		if move.To != nil {
			if moved, to = moved+1, strings.Join(move.To, ", "); slices.Equal(move.From, move.To) {
				to = "the same, by " + routesText(move.Routes)
			}
		}
		t.row(move.RequestID, strings.Join(move.From, ", "), to)
	}
	fmt.Fprintf(w, "\n%d would move, and %d would stay broken:\n", moved, len(edited.Moves)-moved)
	return t.flush()
}

func printChanges(w io.Writer, changes []client.Change) error {
	return printSome(w, changes, []string{"WHERE", "FIELD", "FROM", "TO"}, func(c client.Change) []string {
		where := cmp.Or(strings.Join(c.IDs, " - "), c.Part)
		switch {
		case c.Field != "":
			return []string{where, c.Field, cmp.Or(c.From, "-"), cmp.Or(c.To, "-")}
		case c.From == "":
			return []string{where, c.Part + " added"}
		}
		return []string{where, c.Part + " removed"}
	})
}
