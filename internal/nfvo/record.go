package nfvo

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/vnfplace/vnfplace/messages"
)

// recordFormat 1 has no name or placement. A driver of that format leaves a later
// record alone, and must, since it would not find the service by its name.
const recordFormat = 2

// claim names a call that changes something in OSM. Those that start an
// operation have its type as their value.
type claim string

const (
	claimCreate      claim = "create"
	claimInstantiate claim = "instantiate"
	claimTerminate   claim = "terminate"
)

// record is what the drivers have done for one reservation. OSM has no
// idempotency keys, and refuses a second instantiation only once the first has
// begun to run, so the drivers agree here on who makes each call.
type record struct {
	Format int `json:"format"`
	// Claim is a call that was about to be made at ClaimedAt and is not known
	// to be over.
	Claim     claim     `json:"claim,omitempty"`
	ClaimedAt time.Time `json:"claimed_at,omitzero"`

	// The latest service, which runs once it is Deployed.
	service
	Deployed bool `json:"deployed,omitempty"`
	// Body is a digest of the call that created its instance.
	Body string `json:"body,omitempty"`
	// Operation is its instantiation, while that is followed.
	Operation    string    `json:"operation,omitempty"`
	FailingSince time.Time `json:"failing_since,omitzero"`
	// WaitingSince is when it began to wait for its victims.
	WaitingSince time.Time `json:"waiting_since,omitzero"`
	// Failure is the cause for which the deployment was given up.
	Failure string `json:"failure,omitempty"`

	// Serving runs until the latest is deployed.
	Serving *service `json:"serving,omitempty"`
	// Old has the instances from before the latest, until that is deployed.
	Old []string `json:"old,omitempty"`
	// Untidy says that OSM may have instances beside the deployed one.
	Untidy bool `json:"untidy,omitempty"`
	// Removal is an operation that must end before an instance can be removed.
	Removal string `json:"removal,omitempty"`
	// Setback is the last replacement, if it failed.
	Setback *setback `json:"setback,omitempty"`
}

// service is one network service of a reservation.
type service struct {
	Name     string `json:"name,omitempty"`
	Instance string `json:"instance,omitempty"`
	// Placement is what OSM was told to instantiate, where that is known, and
	// Sequence that of the event which asked for it.
	Placement placement `json:"placement,omitempty"`
	Sequence  uint64    `json:"sequence,omitempty"`
}

type setback struct {
	Placement placement `json:"placement"`
	At        time.Time `json:"at"`
}

// placement is all of a reservation that bears on its service: which VNF is where.
// OSM takes their sizes from the descriptor.
type placement []string

func placementOf(event *messages.Reservation) (p placement) {
	for _, vnf := range event.VNFs {
		what := cmp.Or(vnf.Type, vnf.Name)
		if isGraph(event) {
			what = vnf.Name + "=" + vnf.Type
		}
		p = append(p, what+"@"+vnf.DC)
	}
	if isGraph(event) {
		slices.Sort(p)
	}
	return p
}

// keyOf swaps the one character of an id that a key may not hold for one that an id may not.
func keyOf(requestID string) string { return strings.ReplaceAll(requestID, ":", "=") }

func (s *step) load(ctx context.Context) (err error) {
	if s.revision, err = s.records.read(ctx, keyOf(s.event.RequestID), &s.record); err != nil || s.revision == 0 {
		return err
	}
	switch s.record.Format {
	case 1:
		s.record.Name = s.names().early
	case recordFormat:
	default:
		return fmt.Errorf("the record in %s has format %d, and this version reads up to %d", s.records.bucket.Bucket(), s.record.Format, recordFormat)
	}
	return nil
}

// save stores the record unless another step has stored one since it was read.
func (s *step) save(ctx context.Context) error {
	s.record.Format = recordFormat
	revision, err := s.records.write(ctx, keyOf(s.event.RequestID), s.revision, &s.record)
	if err == nil {
		s.revision = revision
	}
	return err
}
