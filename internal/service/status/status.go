// Package status owns the answer to "what is the pool doing": the backlog, the
// processes that are running, and the ledger's totals.
package status

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/internal/store/queue"
	"github.com/vnfplace/vnfplace/messages"
)

// rollCall is how long processes have to say that they are there.
const rollCall = 300 * time.Millisecond

// Role is what a process does.
type Role string

// The roles that answer a roll call.
const (
	RoleCoordinator Role = "coordinator"
	RoleWorker      Role = "worker"
)

// Member is a running coordinator or worker.
type Member struct {
	Name    string    `json:"name"`
	Role    Role      `json:"role"`
	Started time.Time `json:"started"`
	// Batches counts those that it has stored or finished.
	Batches uint64 `json:"batches"`
	// Batch is the id of the one that a worker has in hand.
	Batch string `json:"batch,omitempty"`
}

// NewMember names a process after its host, and uniquely.
func NewMember(role Role, started time.Time) Member {
	host, _ := os.Hostname() // A name without it is still unique.
	return Member{Name: cmp.Or(host, string(role)) + "-" + strings.ToLower(rand.Text()[:6]), Role: role, Started: started.UTC()}
}

// Announce answers roll calls until stop is called. Describe is called from
// another goroutine.
func Announce(nc *nats.Conn, ns messages.Namespace, describe func() Member) (stop func(), err error) {
	sub, err := nc.Subscribe(broker.Private(ns, "members"), func(msg *nats.Msg) {
		if data, err := json.Marshal(describe()); err == nil {
			_ = msg.Respond(data) // Whoever asked will ask again.
		}
	})
	if err != nil {
		return nil, err
	}
	return func() { _ = sub.Unsubscribe() }, nil
}

// Status is a namespace at a glance.
type Status struct {
	// Unbatched counts the requests and releases that no coordinator has finished.
	Unbatched int `json:"unbatched"`
	// Batches wait for a worker or are being solved; Batched counts their requests.
	Batches int `json:"batches"`
	Batched int `json:"batched"`
	// Parked are the requests that wait for room, in the order of their retry.
	Parked []fold.Parked `json:"parked"`
	// Live counts the reservations, and Broken those of them that have faults now.
	Live   int `json:"live"`
	Broken int `json:"broken"`
	// Sequence is that of the ledger's last commit.
	Sequence     uint64   `json:"sequence"`
	Coordinators []Member `json:"coordinators"`
	Workers      []Member `json:"workers"`
}

// Empty is the status of a namespace that has no streams.
func Empty() Status {
	return Status{Parked: []fold.Parked{}, Coordinators: []Member{}, Workers: []Member{}}
}

// Read takes a few tenths of a second if any process is running, and outlasts
// an election. It needs no substrate.
func Read(ctx context.Context, js *broker.JetStream, ns messages.Namespace, l *ledger.Ledger) (status Status, err error) {
	err = broker.Outlast(ctx, js, func() error {
		status, err = read(ctx, js, ns, l)
		return err
	})
	return status, err
}

func read(ctx context.Context, js *broker.JetStream, ns messages.Namespace, l *ledger.Ledger) (Status, error) {
	// The leaders come first: their answers show that the server is not cut off.
	backlog, err := queue.Open(js, ns).Backlog(ctx)
	if errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, jetstream.ErrConsumerNotFound) {
		return Status{}, fmt.Errorf("%w; the namespace lacks a queue, as after a restore, and the next role to start creates it", err)
	} else if err != nil {
		return Status{}, err
	}
	state, err := l.State(ctx)
	if err != nil {
		return Status{}, err
	}
	members, err := callRoll(ctx, js.Conn(), ns)
	if err != nil {
		return Status{}, err
	}
	status := Empty()
	status.Unbatched, status.Batches, status.Batched = backlog.Unbatched, backlog.Batches, backlog.Batched
	status.Parked, status.Live, status.Sequence = append(status.Parked, state.Queue(time.Time{})...), state.Live, state.Seq
	if state.Live > 0 && !state.Layout.Untroubled(nil, state.Usage) {
		page, err := l.Live(ctx, fold.Filter{Broken: true, Limit: 1})
		if err != nil {
			return Status{}, err
		}
		status.Broken = page.Total
	}
	for _, member := range members {
		switch member.Role {
		case RoleCoordinator:
			status.Coordinators = append(status.Coordinators, member)
		case RoleWorker:
			status.Workers = append(status.Workers, member)
		}
	}
	return status, nil
}

func callRoll(ctx context.Context, nc *nats.Conn, ns messages.Namespace) ([]Member, error) {
	answers, err := nc.SubscribeSync(nc.NewInbox())
	if err != nil {
		return nil, err
	}
	defer func() { _ = answers.Unsubscribe() }()
	if err := nc.PublishRequest(broker.Private(ns, "members"), answers.Subject, nil); err != nil {
		return nil, err
	}
	// The time to answer starts once the server has the call, however far it is.
	if err := nc.FlushTimeout(broker.CallTimeout); err != nil {
		return nil, err
	}
	var members []Member
	for ctx.Err() == nil {
		msg, err := answers.NextMsg(rollCall)
		if errors.Is(err, nats.ErrTimeout) || errors.Is(err, nats.ErrNoResponders) {
			break
		} else if err != nil {
			return nil, err
		}
		var member Member
		if json.Unmarshal(msg.Data, &member) == nil {
			members = append(members, member)
		}
	}
	slices.SortFunc(members, func(a, b Member) int { return cmp.Compare(a.Name, b.Name) })
	return members, ctx.Err()
}
