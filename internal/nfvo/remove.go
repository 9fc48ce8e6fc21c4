package nfvo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/vnfplace/vnfplace/internal/nfvo/osm"
)

// maxTerminations is how often a service is terminated in vain before it is
// left to an operator. Forcing its deletion would strand what it still runs.
const maxTerminations = 3

// errStuck is for an instance that only an operator can remove.
var errStuck = errors.New("must be deleted by hand")

// remove terminates and deletes every instance of an ended reservation. It
// never gives up, since they use capacity that the ledger counts as free.
func (s *step) remove(ctx context.Context) error {
	removed, err := s.sweep(ctx, "")
	if err != nil {
		return err
	}
	if removed {
		s.metrics.count(outcomeRemoved)
		s.log.Info("service removed", "state", s.event.State)
	}
	return s.records.drop(ctx, keyOf(s.event.RequestID), s.revision)
}

// removeOld does the same with all but the deployed service of a live one.
func (s *step) removeOld(ctx context.Context) error {
	if !s.record.Untidy {
		return nil
	}
	removed, err := s.sweep(ctx, s.record.Instance)
	if err != nil {
		return err
	}
	if removed {
		s.log.Info("removed all but the service that runs", "instance", s.record.Instance)
	}
	s.dropClaim()
	s.record.Untidy, s.record.Removal = false, ""
	return s.save(ctx)
}

// sweep returns nil once OSM has no instance for the reservation but the one to keep.
func (s *step) sweep(ctx context.Context, keep string) (removed bool, err error) {
	if id := cmp.Or(s.record.Removal, s.record.Operation); id != "" {
		operation, err := s.config.OSM.Operation(ctx, id)
		if err != nil && !osm.RefusedWith(err, http.StatusNotFound) {
			return false, err
		}
		if err == nil && operation.Running() {
			return false, errNotYet
		}
	}
	found, err := s.instancesOf(ctx, s.event.RequestID)
	if err != nil {
		return false, err
	}
	instances := slices.DeleteFunc(idsOf(found), func(id string) bool { return id == keep })
	if len(instances) == 0 && s.claimIsFresh() {
		return false, errNotYet
	}
	if keep != "" {
		// This fails if the step of a later event has begun one of them.
		if err := s.save(ctx); err != nil {
			return false, err
		}
	}
	var stuck error
	for _, instance := range instances {
		err := s.terminate(ctx, instance)
		if err == nil {
			err = s.config.OSM.Delete(ctx, instance)
		}
		if errors.Is(err, errStuck) {
			stuck = err
		} else if err != nil {
			return false, err
		}
	}
	return len(instances) > 0, stuck
}

// terminate returns nil once an instance can be deleted.
func (s *step) terminate(ctx context.Context, instance string) error {
	operations, err := s.config.OSM.Operations(ctx, instance)
	if err != nil {
		return err
	}
	var instantiated, claimArrived bool
	var terminations []osm.Operation
	for _, operation := range operations {
		if operation.Running() {
			s.dropClaim()
			s.record.Removal = operation.ID
			return cmp.Or(s.save(ctx), errNotYet)
		}
		claimArrived = claimArrived || claim(operation.Type) == s.record.Claim
		instantiated = instantiated || operation.Type == osm.Instantiation
		if operation.Type == osm.Termination {
			terminations = append(terminations, operation)
		}
	}
	switch {
	case s.claimIsFresh() && !claimArrived:
		return errNotYet
	case !instantiated || slices.ContainsFunc(terminations, osm.Operation.Completed):
		return nil
	case len(terminations) >= maxTerminations:
		return fmt.Errorf("instance %s %w: %d terminations failed, one with %s",
			instance, errStuck, len(terminations), terminations[len(terminations)-1].Outcome())
	}
	if err := s.stake(ctx, claimTerminate); err != nil {
		return err
	}
	err = s.start(ctx, osm.TerminateCall(instance), &s.record.Removal)
	switch {
	case osm.RefusedWith(err, http.StatusConflict), osm.RefusedWith(err, http.StatusNotFound):
		// An instantiation that failed early leaves nothing to terminate.
		return nil
	case err != nil:
		return err
	}
	s.log.Info("terminating", "instance", instance, "operation", s.record.Removal)
	return errNotYet
}
