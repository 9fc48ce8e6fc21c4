package broker

import (
	"context"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/messages"
)

const setDomain = "set VNFPLACE_NATS_DOMAIN to the JetStream domain of the hub"

var errNoDomain = errors.New("no JetStream answers")

// explain names what is wrong with the installation, where an error shows that.
// Such an error is no longer transient.
func (js *JetStream) explain(err error) error {
	const maxBytesRequired = 10113
	if api, ok := errors.AsType[*jetstream.APIError](err); ok && api.ErrorCode == maxBytesRequired {
		return fmt.Errorf("%w; start a coordinator or a worker with VNFPLACE_MAX_LEDGER_BYTES set", err)
	}
	nc, domain := js.Conn(), js.Options().Domain
	if !errors.Is(err, nats.ErrNoResponders) || !nc.IsConnected() {
		return err
	}
	enabled, _ := nc.ConnectedServerJetStream()
	switch {
	case domain != "" && domain != nc.ConnectedDomain():
		return fmt.Errorf("%w in the domain %q; check VNFPLACE_NATS_DOMAIN, and that the leaf node has reached its hub", errNoDomain, domain)
	case !enabled && len(nc.Servers()) == 1 && (nc.ConnectedClusterName() == "" || nc.ConnectedClusterName() == nc.ConnectedServerName()):
		// A lone leaf node calls itself a cluster of its own name.
		return errors.New("the NATS server runs without JetStream; start it with -js, or if it is a leaf node, " + setDomain)
	}
	return err
}

// notElsewhere fails if a namespace that has no ledger in this domain has its
// streams in another. Subjects cross a leaf node's link, so a second set would
// store each request again, and be where a client looks for the decision.
func (js *JetStream) notElsewhere(ctx context.Context, ns messages.Namespace) error {
	// Any stream that takes this refuses it, and so stores nothing.
	probe := &nats.Msg{Subject: Private(ns, "batches.probe"), Header: nats.Header{jetstream.ExpectedStreamHeader: {"none"}}}
	wait, cancel := context.WithTimeout(ctx, AskAgain)
	defer cancel()
	if _, err := js.Conn().RequestMsgWithContext(wait, probe); err != nil {
		return ctx.Err()
	}
	if _, err := js.Describe(ctx, BatchStream(ns)); !errors.Is(err, jetstream.ErrStreamNotFound) {
		return err
	}
	return fmt.Errorf("namespace %q has its streams in another JetStream domain, as on the hub of a leaf node; %s", ns, setDomain)
}

// checkDomainVersion refuses a hub without atomic commits. The connection tells
// only the version of the leaf node.
func (js *JetStream) checkDomainVersion(ctx context.Context) error {
	const atomicLevel = 2
	domain := js.Options().Domain
	if domain == "" {
		return nil
	}
	account, err := Call(ctx, js, js.AccountInfo)
	if err == nil && account.API.Level < atomicLevel {
		return fmt.Errorf("the NATS servers of the domain %q are older than 2.12, and vnfplace needs %s or later for its atomic commits", domain, OldestServer)
	}
	return err
}
