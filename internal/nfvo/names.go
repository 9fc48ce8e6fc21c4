package nfvo

import (
	"context"
	"crypto/sha256"
	"encoding/base32"
	"fmt"
	"strings"

	"github.com/vnfplace/vnfplace/messages"
)

// names are all that a reservation's services are called in OSM, so that they are
// found with no record. Neither a namespace nor an id holds a dot, so no two
// reservations share one.
type names struct {
	// A service and its replacement take turns with these. A VIM keeps the first 16
	// characters of a name, so those are a digest of the rest.
	first, second string
	// early is what drivers with records of format 1 called it.
	early string
}

func namesOf(ns messages.Namespace, requestID string) names {
	whole := string(ns) + "." + requestID
	name := func(turn int) string {
		digest := sha256.Sum256(fmt.Appendf(nil, "%s.%d", whole, turn))
		return "vp" + strings.ToLower(base32.StdEncoding.EncodeToString(digest[:])[:14]) + "." + whole
	}
	return names{name(1), name(2), "vnfplace." + whole}
}

func (n names) all() []string { return []string{n.first, n.second, n.early} }

// after returns the name for the replacement of a service.
func (n names) after(name string) string {
	if name == n.first {
		return n.second
	}
	return n.first
}

func (s *step) names() names { return namesOf(s.config.Namespace, s.event.RequestID) }

// instancesOf returns all that OSM has for a reservation.
func (s *step) instancesOf(ctx context.Context, requestID string) (instances []service, err error) {
	for _, name := range namesOf(s.config.Namespace, requestID).all() {
		ids, err := s.config.OSM.Find(ctx, name)
		if err != nil {
			return nil, err
		}
		for _, id := range ids {
			instances = append(instances, service{Name: name, Instance: id})
		}
	}
	return instances, nil
}
