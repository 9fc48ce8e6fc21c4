package nfvo

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"

	"github.com/vnfplace/vnfplace/internal/nfvo/osm"
)

// maxTerminations is how often a service is terminated in vain before it is
// left to an operator. Forcing its deletion would strand what it still runs.
const maxTerminations = 3

// remove terminates and deletes every instance of an ended reservation. It
// never gives up, since they use capacity that the ledger counts as free.
func (s *step) remove(ctx context.Context) error {
	if s.record.Operation != "" {
		operation, err := s.config.OSM.Operation(ctx, s.record.Operation)
		if err != nil && !osm.RefusedWith(err, http.StatusNotFound) {
			return err
		}
		if err == nil && operation.Running() {
			return errNotYet
		}
	}
	instances, err := s.config.OSM.Find(ctx, s.name())
	if err != nil {
		return err
	}
	if len(instances) == 0 && s.claimIsFresh() {
		return errNotYet
	}
	for _, instance := range instances {
		if err := s.terminate(ctx, instance); err != nil {
			return err
		}
		if err := s.config.OSM.Delete(ctx, instance); err != nil {
			return err
		}
	}
	if len(instances) > 0 {
		s.metrics.count(outcomeRemoved)
		s.log.Info("service removed", "state", s.event.State)
	}
	return s.forget(ctx)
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
			return cmp.Or(s.follow(ctx, operation), errNotYet)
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
		return fmt.Errorf("instance %s must be deleted by hand: %d terminations failed, one with %s",
			instance, len(terminations), terminations[len(terminations)-1].Outcome())
	}
	if err := s.stake(ctx, claimTerminate); err != nil {
		return err
	}
	err = s.start(ctx, osm.TerminateCall(instance), &s.record.Operation)
	switch {
	case osm.RefusedWith(err, http.StatusConflict), osm.RefusedWith(err, http.StatusNotFound):
		// An instantiation that failed early leaves nothing to terminate.
		return nil
	case err != nil:
		return err
	}
	s.log.Info("terminating", "instance", instance, "operation", s.record.Operation)
	return errNotYet
}
