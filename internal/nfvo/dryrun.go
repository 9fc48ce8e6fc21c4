package nfvo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/nfvo/osm"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

// Stand-ins for the ids that only OSM can give.
const (
	newInstance = "INSTANCE"
	oldInstance = "OLD-INSTANCE"
)

// DryRun prints the changes in OSM that each stored and each new reservation event
// leads to when nothing goes wrong, until ctx ends. It calls nothing, releases
// nothing, and reads through a consumer of its own. Config.OSM may be nil.
func (d *Driver) DryRun(ctx context.Context, w io.Writer) error {
	ns := d.config.Namespace
	consumer, err := d.config.JetStream.OrderedConsumer(ctx, ns.LedgerStream(), jetstream.OrderedConsumerConfig{
		FilterSubjects: []string{ns.Reservations("*")},
	})
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return fmt.Errorf("namespace %q has no ledger yet; start the service first", ns)
	} else if err != nil {
		return err
	}
	events, err := consumer.Messages()
	if err != nil {
		return err
	}
	defer events.Stop()
	d.config.Logger.Info("dry run: printing the calls for each reservation until interrupted", "namespace", ns)
	running := map[string]service{}
	for text := "# Where the mapping lists no members, they are shown as 1, 2, ...; a real run finds them in the NSD.\n" + osm.LoginCall().String() + "\n"; ; {
		if _, err := io.WriteString(w, text); err != nil {
			return err
		}
		msg, err := events.Next(jetstream.NextContext(ctx))
		if ctx.Err() != nil {
			return nil
		} else if err != nil {
			return err
		}
		text = d.rehearse(msg, running)
	}
}

// rehearse takes the services that would run by now, and brings them up to date.
func (d *Driver) rehearse(msg jetstream.Msg, running map[string]service) string {
	event, err := messages.Unmarshal[messages.Reservation](msg.Data())
	if err != nil {
		return fmt.Sprintf("\n# %s is unreadable: %v\n", msg.Subject(), err)
	}
	var text strings.Builder
	fmt.Fprintf(&text, "\n# %s %s\n", event.RequestID, event.State)
	calls, remark := d.callsFor(&event, running)
	if remark != "" {
		fmt.Fprintln(&text, "#", remark)
	}
	for _, call := range calls {
		fmt.Fprintln(&text, call)
	}
	return text.String()
}

// callsFor leaves out the look-ups by which a real run finds what OSM has.
func (d *Driver) callsFor(event *messages.Reservation, running map[string]service) (calls []osm.Call, remark string) {
	old, runs := running[event.RequestID]
	var removal []osm.Call
	if runs {
		removal = []osm.Call{osm.TerminateCall(oldInstance), osm.DeleteCall(oldInstance)}
	}
	mapped, err := d.config.Mapping.serviceFor(event)
	switch {
	case fold.Ends(event):
		delete(running, event.RequestID)
		return removal, ""
	case slices.Equal(old.Placement, placementOf(event)):
		return nil, "no VNF has changed"
	case len(event.Faults) > 0:
		return nil, "would wait, since it is broken"
	case err != nil:
		return nil, "would be held: " + err.Error()
	case len(event.Preempts) > 0:
		remark = fmt.Sprintf("once the services of %q are gone:", event.Preempts)
	}
	members := mapped.Members
	if members == nil {
		members = numbered(len(event.VNFs))
	}
	name := namesOf(d.config.Namespace, event.RequestID).after(old.Name)
	running[event.RequestID] = service{Name: name, Placement: placementOf(event)}
	wanted := d.config.Mapping.translate(name, mapped, members, event)
	return append([]osm.Call{osm.CreateCall(wanted), osm.InstantiateCall(newInstance, wanted)}, removal...), remark
}
