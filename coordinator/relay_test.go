package coordinator_test

import (
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
)

func TestAReleaseMayHaveItsRequestsMessageID(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 2)
	publish := func(subject, id string, data []byte, err error) (duplicate bool) {
		p.Must(err)
		ack, err := p.JS.Publish(t.Context(), subject, data, jetstream.WithMsgID(id))
		p.Must(err)
		return ack.Duplicate
	}
	request := func(id string) bool {
		data, err := messages.Marshal(messages.EncodingJSON, pooltest.Request(id, 1))
		return publish(p.Namespace.Requests(), id, data, err)
	}
	release := func(id string) bool {
		data, err := messages.Marshal(messages.EncodingJSON, messages.Release{RequestID: id})
		return publish(p.Namespace.Releases(), id, data, err)
	}
	widenWindow := func() {
		info, err := p.JS.Describe(t.Context(), broker.RequestStream(p.Namespace))
		p.Must(err)
		info.Config.Duplicates = time.Hour
		_, err = p.JS.UpdateStream(t.Context(), info.Config)
		p.Must(err)
	}

	// With no coordinator, the window passes, also on a stream of the first release.
	widenWindow()
	p.Must(broker.Ensure(t.Context(), p.JS, p.Namespace, broker.Storage{}))
	request("later")
	brokertest.Eventually(t, "the release is stored", func() bool { return !release("later") })
	p.Serve()
	p.Reservation("later", messages.StateReleased)

	widenWindow()
	if request("at-once") || !release("at-once") {
		t.Fatal("the server was to drop the release alone")
	}
	p.Reservation("at-once", messages.StateReleased)
	p.Check()
}
