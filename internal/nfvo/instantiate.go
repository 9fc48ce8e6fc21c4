package nfvo

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"slices"

	"github.com/vnfplace/vnfplace/internal/nfvo/osm"
)

// instantiate leaves an instantiation in the record: the one that OSM already
// has, or else a new one.
func (s *step) instantiate(ctx context.Context) error {
	r := &s.record
	// An unmapped reservation is looked at again and again, and must cost OSM nothing.
	mapped, unmapped := s.config.Mapping.serviceFor(s.event)
	if unmapped != nil && s.revision == 0 {
		return heldError{unmapped}
	}
	if err := s.awaitVictims(ctx); err != nil {
		return err
	}
	instances, err := s.instancesOf(ctx, s.event.RequestID)
	if err != nil {
		return err
	}
	instances = slices.DeleteFunc(instances, func(found service) bool { return slices.Contains(r.Old, found.Instance) })
	if found, err := s.followInstantiation(ctx, instances); found || err != nil {
		return err
	}
	if s.claimIsFresh() && (r.Claim != claimCreate || len(instances) == 0) {
		return errNotYet
	}
	if unmapped != nil {
		return heldError{unmapped}
	}
	wanted, err := s.translate(ctx, mapped)
	if err != nil {
		return err
	}
	if err := s.chooseInstance(ctx, idsOf(instances), wanted); err != nil {
		return err
	}
	r.Placement, r.Sequence = placementOf(s.event), s.sequence
	if err := s.stake(ctx, claimInstantiate); err != nil {
		return err
	}
	// A release after this look finds the claim and waits for the call.
	if ended, err := s.ended(ctx); err != nil {
		return err
	} else if ended {
		return errEnded
	}
	err = s.start(ctx, osm.InstantiateCall(r.Instance, wanted), &r.Operation)
	if osm.RefusedWith(err, http.StatusConflict) {
		// An earlier call that seemed to fail may have got through after all.
		if found, err := s.followInstantiation(ctx, []service{r.service}); found || err != nil {
			return err
		}
	}
	if err == nil {
		s.log.Info("instantiating", "instance", r.Instance, "operation", r.Operation)
	}
	return err
}

// translate holds the mapping against the descriptor as it is now, since that can
// be changed in OSM at any time.
func (s *step) translate(ctx context.Context, mapped *MappedService) (osm.Service, error) {
	descriptor, err := s.config.OSM.Descriptor(ctx, mapped.NSD)
	if err != nil {
		return osm.Service{}, err
	}
	members, _, err := mapped.match(descriptor, functionsOf(s.event, mapped))
	if err != nil {
		return osm.Service{}, heldError{mapped.blame(err)}
	}
	if r := &s.record; r.Name != s.names().second {
		r.Name = s.names().first
	}
	wanted := s.config.Mapping.translate(s.record.Name, mapped, members, s.event)
	if links := mapped.unjoined(descriptor, wanted.Members); len(links) > 0 {
		s.log.Warn("the mapping gives no WIM or network for links between sites, which OSM may leave unconnected", "links", links)
	}
	return wanted, nil
}

// followInstantiation takes up the first that it finds, and sets the other instances aside.
func (s *step) followInstantiation(ctx context.Context, instances []service) (found bool, err error) {
	r := &s.record
	for i, instance := range instances {
		operations, err := s.config.OSM.Operations(ctx, instance.Instance)
		if err != nil {
			return false, err
		}
		at := slices.IndexFunc(operations, func(o osm.Operation) bool { return o.Type == osm.Instantiation })
		if at < 0 {
			continue
		}
		if r.Instance != instance.Instance {
			r.service = instance
		}
		r.Operation, r.Old = operations[at].ID, slices.Concat(r.Old, idsOf(instances[:i]), idsOf(instances[i+1:]))
		s.dropClaim()
		return true, s.save(ctx)
	}
	return false, nil
}

// chooseInstance puts in the record an instance that was made of the wanted service,
// and that no call can still be about to instantiate.
func (s *step) chooseInstance(ctx context.Context, instances []string, wanted osm.Service) error {
	r, create := &s.record, osm.CreateCall(wanted)
	digest := sha256.Sum256(create.Body)
	body := hex.EncodeToString(digest[:16])
	// A claimed call may be held up in a proxy or a frozen process for any length of
	// time. With its instance gone, it can do nothing.
	if r.Body == body && r.Claim != claimInstantiate && len(instances) == 1 {
		r.Instance = instances[0]
		return nil
	}
	if len(instances) > 0 {
		// From here on, no other step takes one of them for its own.
		r.Body = ""
		if err := s.save(ctx); err != nil {
			return err
		}
	}
	for _, instance := range instances {
		if err := s.config.OSM.Delete(ctx, instance); osm.RefusedWith(err, http.StatusConflict) {
			return errNotYet
		} else if err != nil {
			return err
		}
		s.log.Warn("deleted an instance that is out of date, or whose instantiation got no answer", "instance", instance)
	}
	r.Body = body
	if err := s.stake(ctx, claimCreate); err != nil {
		return err
	}
	return s.start(ctx, create, &r.Instance)
}
