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

// deploy moves a reservation's service towards running, or gives it up.
func (s *step) deploy(ctx context.Context) error {
	switch {
	case s.record.Deployed:
		s.reportDrift()
		return nil
	case s.record.Failure != "":
		return s.release(ctx)
	case len(s.event.Faults) > 0 && s.record.Operation == "":
		// It would fail, and be released. Its move or its recovery is another event.
		s.log.Warn("not deploying a reservation while it is broken", "faults", s.event.Faults)
		return nil
	}
	err := s.advance(ctx)
	kind := osm.KindOf(err)
	switch {
	case errors.Is(err, errEnded):
		// The release may have been handled before this step made its instance.
		s.dropClaim()
		if err := s.save(ctx); err != nil {
			return err
		}
		return s.remove(ctx)
	case kind == osm.Refused || errors.As(err, &finalError{}):
		return s.giveUp(ctx, err.Error())
	case kind == osm.NoAccess && !s.record.FailingSince.IsZero():
		// An outage is no fault of this service, so it does not count against it.
		s.record.FailingSince = time.Time{}
		return cmp.Or(s.save(ctx), err)
	case kind != osm.Passing && kind != osm.Unanswered:
		return err
	case s.record.FailingSince.IsZero():
		s.record.FailingSince = time.Now()
		return cmp.Or(s.save(ctx), err)
	case time.Since(s.record.FailingSince) > s.config.Patience:
		return s.giveUp(ctx, fmt.Sprintf("still failing after %s: %v", s.config.Patience, err))
	default:
		return err
	}
}

func (s *step) advance(ctx context.Context) error {
	if s.record.Operation == "" {
		if err := s.instantiate(ctx); err != nil {
			return err
		}
	}
	operation, err := s.config.OSM.Operation(ctx, s.record.Operation)
	switch {
	case err != nil:
		return err
	case operation.Running() && s.record.FailingSince.IsZero():
		return errNotYet
	case operation.Running():
		s.record.FailingSince = time.Time{}
		return cmp.Or(s.save(ctx), errNotYet)
	case !operation.Completed():
		return finalError{errors.New("instantiation ended " + operation.Outcome())}
	}
	s.record = record{Instance: s.record.Instance, Placement: s.record.Placement, Deployed: true}
	if err := s.save(ctx); err != nil {
		return err
	}
	s.metrics.count(outcomeDeployed)
	s.log.Info("service deployed", "instance", s.record.Instance)
	s.reportDrift()
	return nil
}

// reportDrift tells of an update that leaves OSM's service other than it is booked.
func (s *step) reportDrift() {
	if booked := placementOf(s.event); s.event.State == messages.StateUpdated && !slices.Equal(booked, s.record.Placement) {
		s.metrics.count(outcomeOutdated)
		s.log.Warn("the reservation has changed, and its service in OSM has not", "cause", s.event.Cause, "deployed", s.record.Placement, "booked", booked)
	}
}

func placementOf(event *messages.Reservation) (placement []string) {
	for _, vnf := range event.VNFs {
		placement = append(placement, cmp.Or(vnf.Type, vnf.Name)+"@"+vnf.DC)
	}
	return placement
}

// instantiate leaves an instantiation in the record: the one that OSM already
// has, or else a new one.
func (s *step) instantiate(ctx context.Context) error {
	instances, err := s.config.OSM.Find(ctx, s.name())
	if err != nil {
		return err
	}
	if found, err := s.followInstantiation(ctx, instances); found || err != nil {
		return err
	}
	if s.claimIsFresh() && (s.record.Claim != claimCreate || len(instances) == 0) {
		return errNotYet
	}
	service, err := s.config.Mapping.translate(s.config.Namespace, s.event)
	if err != nil {
		return finalError{err}
	}
	if err := s.chooseInstance(ctx, instances, service); err != nil {
		return err
	}
	s.record.Placement = placementOf(s.event)
	if err := s.stake(ctx, claimInstantiate); err != nil {
		return err
	}
	// A release after this look finds the claim and waits for the call.
	if ended, err := s.ended(ctx); err != nil {
		return err
	} else if ended {
		return errEnded
	}
	err = s.start(ctx, osm.InstantiateCall(s.record.Instance, service), &s.record.Operation)
	if osm.RefusedWith(err, http.StatusConflict) {
		// An earlier call that seemed to fail may have got through after all.
		if found, err := s.followInstantiation(ctx, []string{s.record.Instance}); found || err != nil {
			return err
		}
	}
	if err == nil {
		s.log.Info("instantiating", "instance", s.record.Instance, "operation", s.record.Operation)
	}
	return err
}

func (s *step) followInstantiation(ctx context.Context, instances []string) (found bool, err error) {
	for _, instance := range instances {
		operations, err := s.config.OSM.Operations(ctx, instance)
		if err != nil {
			return false, err
		}
		for _, operation := range operations {
			if operation.Type == osm.Instantiation {
				return true, s.follow(ctx, operation)
			}
		}
	}
	return false, nil
}

// chooseInstance puts in the record an instance that no call can still be
// about to instantiate.
func (s *step) chooseInstance(ctx context.Context, instances []string, service osm.Service) error {
	if s.record.Claim == claimInstantiate {
		// The claimed call may be held up in a proxy or a frozen process for
		// any length of time. With its instance gone, it can do nothing.
		err := s.config.OSM.Delete(ctx, s.record.Instance)
		if osm.RefusedWith(err, http.StatusConflict) {
			return errNotYet
		} else if err != nil {
			return err
		}
		s.log.Warn("replacing an instance whose instantiation got no answer", "instance", s.record.Instance)
		instances = slices.DeleteFunc(instances, func(id string) bool { return id == s.record.Instance })
	}
	if len(instances) > 0 {
		if !slices.Contains(instances, s.record.Instance) {
			s.record.Instance = instances[0]
		}
		return nil
	}
	if err := s.stake(ctx, claimCreate); err != nil {
		return err
	}
	return s.start(ctx, osm.CreateCall(service), &s.record.Instance)
}

// giveUp releases the reservation. The event of that release then clears away
// whatever OSM had built.
func (s *step) giveUp(ctx context.Context, cause string) error {
	if len(cause) > maxCauseBytes {
		cause = strings.ToValidUTF8(cause[:maxCauseBytes], "") + "..."
	}
	s.record.Failure = cause
	if err := s.save(ctx); err != nil {
		return err
	}
	s.metrics.count(outcomeFailed)
	s.log.Error("deployment failed; releasing the reservation", "cause", cause)
	return s.release(ctx)
}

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
