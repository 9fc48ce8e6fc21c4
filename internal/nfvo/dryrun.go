package nfvo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/nfvo/osm"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

// Stand-ins for the ids that only OSM can give.
const (
	someInstance  = "INSTANCE"
	someOperation = "OPERATION"
)

// DryRun prints the calls that each stored and each new reservation event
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
	for text := osm.LoginCall().String() + "\n"; ; {
		if _, err := io.WriteString(w, text); err != nil {
			return err
		}
		msg, err := events.Next(jetstream.NextContext(ctx))
		if ctx.Err() != nil {
			return nil
		} else if err != nil {
			return err
		}
		text = d.rehearse(msg)
	}
}

func (d *Driver) rehearse(msg jetstream.Msg) string {
	event, err := messages.Unmarshal[messages.Reservation](msg.Data())
	if err != nil {
		return fmt.Sprintf("\n# %s is unreadable: %v\n", msg.Subject(), err)
	}
	var text strings.Builder
	fmt.Fprintf(&text, "\n# %s %s\n", event.RequestID, event.State)
	if event.State == messages.StateUpdated {
		text.WriteString("# only if it has no service yet, and no faults:\n")
	}
	calls, err := d.callsFor(&event)
	if err != nil {
		fmt.Fprintf(&text, "# would be released: %v\n", err)
	}
	for _, call := range calls {
		fmt.Fprintln(&text, call)
	}
	return text.String()
}

func (d *Driver) callsFor(event *messages.Reservation) ([]osm.Call, error) {
	find := osm.FindCall(serviceName(d.config.Namespace, event.RequestID))
	follow := osm.OperationCall(someOperation)
	service, err := d.config.Mapping.translate(d.config.Namespace, event)
	switch live, mapped := !fold.Ends(event), err == nil; {
	case live && !mapped:
		return nil, err
	case live:
		return []osm.Call{find, osm.CreateCall(service), osm.InstantiateCall(someInstance, service), follow}, nil
	case !mapped:
		// It was never deployed, so the search finds nothing.
		return []osm.Call{find}, nil
	default:
		operations := osm.OperationsCall(someInstance)
		return []osm.Call{find, operations, osm.TerminateCall(someInstance), follow, find, operations, osm.DeleteCall(someInstance)}, nil
	}
}
