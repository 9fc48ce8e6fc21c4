package nfvo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/vnfplace/vnfplace/internal/nfvo/osm"
	"github.com/vnfplace/vnfplace/messages"
)

// maxCauseBytes keeps a release's detail inside the limit on its length.
const maxCauseBytes = 900

// errEnded stops a deployment whose reservation ended during the step.
var errEnded = errors.New("the reservation has ended")

// finalError is a failure that trying again will not mend.
type finalError struct{ error }

// heldError is a fault of the mapping, or a refusal by OSM. It is no fault of the
// reservation, which stays booked for as long as it takes to mend.
type heldError struct{ error }

// deploy moves OSM towards running the service of a live reservation, and no other.
func (s *step) deploy(ctx context.Context) error {
	r, booked := &s.record, placementOf(s.event)
	switch {
	case r.Failure != "":
		return s.release(ctx)
	case r.Deployed:
		return s.keepOrReplace(ctx)
	case r.Operation != "":
	case r.Serving != nil && slices.Equal(r.Serving.Placement, booked):
		return cmp.Or(s.fallBack(ctx), errNotYet)
	case s.isBroken():
		return s.renewPatience(ctx)
	}
	return s.build(ctx)
}

// isBroken reports a reservation whose service would fail. Its move or its recovery
// is another event.
func (s *step) isBroken() bool {
	if len(s.event.Faults) > 0 {
		s.log.Warn("not deploying a reservation while it is broken", "faults", s.event.Faults)
	}
	return len(s.event.Faults) > 0
}

// build takes the latest service a step on, and deals with a failure.
func (s *step) build(ctx context.Context) error {
	r := &s.record
	err := s.advance(ctx)
	kind := osm.KindOf(err)
	if kind == osm.Refused {
		err = heldError{err}
	}
	// Patience runs only until OSM has the instantiation, which may well succeed unseen.
	failing := (kind == osm.Passing || kind == osm.Unanswered) && r.Operation == ""
	switch {
	case err == nil:
		return s.keepOrReplace(ctx)
	case errors.Is(err, errEnded):
		// The release may have been handled before this step made its instance.
		s.dropClaim()
		if err := s.save(ctx); err != nil {
			return err
		}
		return s.remove(ctx)
	case errors.As(err, &finalError{}):
		return s.fail(ctx, err.Error())
	case failing && r.FailingSince.IsZero():
		r.FailingSince = time.Now()
		return cmp.Or(s.save(ctx), err)
	case failing && time.Since(r.FailingSince) > s.config.Patience:
		return s.fail(ctx, fmt.Sprintf("still failing after %s: %v", s.config.Patience, err))
	case failing || errors.Is(err, errNotYet):
		return err
	default:
		return cmp.Or(s.renewPatience(ctx), err)
	}
}

// renewPatience is for a wait that is no fault of this service, and so must not count against it.
func (s *step) renewPatience(ctx context.Context) error {
	if s.record.FailingSince.IsZero() {
		return nil
	}
	s.record.FailingSince = time.Time{}
	return s.save(ctx)
}

// advance returns nil once the latest service is deployed.
func (s *step) advance(ctx context.Context) error {
	r := &s.record
	if r.Operation == "" {
		if err := s.instantiate(ctx); err != nil {
			return err
		}
	}
	operation, err := s.config.OSM.Operation(ctx, r.Operation)
	switch {
	case osm.RefusedWith(err, http.StatusNotFound):
		// It went with its instance, or OSM is wrong. The next look tells which.
		r.Operation, r.FailingSince = "", time.Time{}
		return cmp.Or(s.save(ctx), err)
	case err != nil:
		return err
	case operation.Running():
		return errNotYet
	case !operation.Completed():
		return finalError{errors.New("instantiation ended " + operation.Outcome())}
	}
	done := outcomeDeployed
	if r.Serving != nil {
		done = outcomeReplaced
	}
	*r = record{service: r.service, Deployed: true, Untidy: len(r.Old) > 0}
	if err := s.save(ctx); err != nil {
		return err
	}
	s.metrics.count(done)
	s.log.Info("service "+string(done), "instance", r.Instance, "name", r.Name)
	return nil
}

// fail gives the latest service up. That releases the reservation only if nothing
// runs for it, and it is still booked where the service failed.
func (s *step) fail(ctx context.Context, cause string) error {
	r, booked := &s.record, placementOf(s.event)
	tried := booked
	if r.Operation != "" {
		if err := s.recallPlacement(ctx); err != nil {
			return err
		}
		tried = r.Placement
	}
	switch {
	case r.Serving != nil:
		r.Setback = &setback{tried, time.Now()}
		if err := s.fallBack(ctx); err != nil {
			return err
		}
		s.metrics.count(outcomeOutdated)
		s.log.Error("the replacement failed, so the old service stays", "cause", cause, "running", r.Placement, "booked", booked)
		return errNotYet
	case len(s.event.Faults) > 0 || !slices.Equal(tried, booked):
		s.log.Warn("deployment failed, and the reservation has broken or moved since", "cause", cause)
		return cmp.Or(s.beginAnew(ctx), errNotYet)
	}
	if r.Failure = cause; len(cause) > maxCauseBytes {
		r.Failure = strings.ToValidUTF8(cause[:maxCauseBytes], "") + "..."
	}
	if err := s.save(ctx); err != nil {
		return err
	}
	s.metrics.count(outcomeFailed)
	s.log.Error("deployment failed; releasing the reservation", "cause", r.Failure)
	return s.release(ctx)
}

// release leads to an event, which then clears away whatever OSM had built.
func (s *step) release(ctx context.Context) error {
	release := messages.Release{RequestID: s.event.RequestID, Detail: "not deployed in OSM: " + s.record.Failure}
	data, err := messages.Marshal(messages.EncodingMsgpack, release)
	if err == nil {
		_, err = s.config.JetStream.Publish(ctx, s.config.Namespace.Releases(), data)
	}
	if err != nil {
		return fmt.Errorf("releasing the reservation: %w", err)
	}
	return nil
}
