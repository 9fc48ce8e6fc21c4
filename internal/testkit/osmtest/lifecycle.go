package osmtest

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"
)

// The states of an operation that tests ask for.
const (
	Processing = "PROCESSING"
	Completed  = "COMPLETED"
	Failed     = "FAILED"
)

const (
	// maxRefusals in a row lock the account.
	maxRefusals = 5
	// vimNameLength is how much of a name a VIM is given.
	vimNameLength = 16
)

// FailureMessage is the cause that a failed operation gives.
const FailureMessage = "the VIM has run out of addresses"

// Instance is a network service in the stand-in.
type Instance struct {
	identity
	Name string `json:"name"`
	NSD  string `json:"nsd-id"`
	// Accounts holds the VIM account of each member, as instantiated.
	Accounts map[string]string `json:"-"`
	// Instantiations counts the instantiations that were accepted.
	Instantiations int  `json:"-"`
	Instantiated   bool `json:"-"`
	// Machines are the names that its members have in their VIMs.
	Machines []string `json:"-"`
	// Unconnected lists the links between VIMs that got no WIM.
	Unconnected []string `json:"-"`
	// Parameters holds the JSON of each member's day-one parameters.
	Parameters map[string]map[string]json.RawMessage `json:"-"`

	// descriptor is the NSD as it was at the creation.
	descriptor descriptor
}

type identity struct {
	ID       string `json:"id,omitempty"`
	StoredID string `json:"_id,omitempty"`
}

type token struct {
	identity
	IssuedAt float64 `json:"issued_at"`
	Expires  float64 `json:"expires"`
}

type operation struct {
	identity
	Instance string `json:"nsInstanceId"`
	Type     Kind   `json:"lcmOperationType"`
	State    string `json:"operationState"`
	Error    string `json:"errorMessage,omitempty"`
}

// Instances returns the instances that exist.
func (s *Server) Instances() []Instance {
	s.mu.Lock()
	defer s.mu.Unlock()
	instances := make([]Instance, len(s.instances))
	for i, instance := range s.instances {
		instances[i] = *instance
	}
	return instances
}

// ForceDelete removes every instance, as an operator could.
func (s *Server) ForceDelete() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.instances, s.operations = nil, nil
}

func (s *Server) newIdentity() identity {
	s.lastID++
	id := fmt.Sprintf("00000000-0000-4000-8000-%012d", s.lastID)
	return identity{id, id}
}

func (s *Server) instance(id string) *Instance {
	if i := slices.IndexFunc(s.instances, func(n *Instance) bool { return n.ID == id }); i >= 0 {
		return s.instances[i]
	}
	return nil
}

func (s *Server) operation(id string) *operation {
	if i := slices.IndexFunc(s.operations, func(o *operation) bool { return o.ID == id }); i >= 0 {
		return s.operations[i]
	}
	return nil
}

// subject returns the name of the service that a request concerns.
func (s *Server) subject(r *request) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	id := r.id
	if o := s.operation(id); o != nil {
		id = o.Instance
	}
	if instance := s.instance(id); instance != nil {
		return instance.Name
	}
	return cmp.Or(r.service.Name, r.name)
}

func (s *Server) login(r *request) answer {
	if s.refusals >= maxRefusals {
		return problem(http.StatusUnauthorized, "the account is locked")
	}
	if r.login.Username != User || r.login.Password != Password {
		s.refusals++
		return problem(http.StatusUnauthorized, fmt.Sprintf("no user %q with the password %q", r.login.Username, r.login.Password))
	}
	s.refusals = 0
	id, lifetime := s.newIdentity(), cmp.Or(s.options.TokenLifetime, time.Hour)
	s.tokens[id.ID] = time.Now().Add(lifetime)
	// This OSM's clock is years behind, which a client must not mind.
	const issuedAt = 1.6e9
	return reply(http.StatusOK, token{id, issuedAt, issuedAt + lifetime.Seconds()})
}

// find and listOperations ignore their filters, which the published API lacks.
func (s *Server) find(*request) answer {
	return reply(http.StatusOK, append([]*Instance{}, s.instances...))
}

func (s *Server) listOperations(*request) answer {
	return reply(http.StatusOK, append([]*operation{}, s.operations...))
}

func (s *Server) create(r *request) answer {
	d, found := s.descriptors[r.service.NSD]
	if quota := cmp.Or(s.options.Quota, 500); len(s.instances) >= quota {
		return problem(http.StatusUnprocessableEntity, fmt.Sprintf("quota (ns_instances=%d) exceeded for project admin", quota))
	} else if !found {
		return absent("nsd", r.service.NSD)
	}
	instance := &Instance{Name: r.service.Name, NSD: r.service.NSD, descriptor: d, Parameters: map[string]map[string]json.RawMessage{}}
	// Those of the instantiation come too late.
	for _, member := range r.service.ForMembers {
		instance.Parameters[member.Index] = member.Parameters
	}
	for _, member := range d.Flavours[0].Profiles {
		if needed := s.options.DayOne[member.VNFD]; needed != "" && instance.Parameters[member.ID][needed] == nil {
			return problem(http.StatusBadRequest, fmt.Sprintf("Parameter '<%s>' needed for vnfd[id=%s] not supplied", needed, member.VNFD))
		}
	}
	instance.identity = s.newIdentity()
	s.instances = append(s.instances, instance)
	return reply(http.StatusCreated, identity{ID: instance.ID})
}

func (s *Server) instantiate(r *request) answer {
	instance := s.instance(r.id)
	if refusal, refused := refuse(instance, false); refused {
		return refusal
	}
	accounts, members := map[string]string{}, instance.descriptor.Flavours[0].Profiles
	for _, member := range members {
		accounts[member.ID] = r.service.VIMAccount
	}
	for _, vnf := range r.service.VNFs {
		if accounts[vnf.Index] == "" {
			return problem(http.StatusBadRequest, fmt.Sprintf("Invalid parameter member_vnf_index='%s'", vnf.Index))
		} else if !strings.HasPrefix(vnf.VIMAccount, VIMPrefix) {
			return problem(http.StatusBadRequest, fmt.Sprintf("Invalid vimAccountId='%s' not present for the project", vnf.VIMAccount))
		}
		accounts[vnf.Index] = vnf.VIMAccount
	}
	instance.Instantiations++
	instance.Accounts, instance.Machines, instance.Unconnected = accounts, nil, nil
	for _, member := range members {
		instance.Machines = append(instance.Machines, instance.Name[:min(len(instance.Name), vimNameLength)]+"-"+member.ID)
	}
	for _, link := range instance.descriptor.Links {
		vims := map[string]bool{}
		for _, member := range members {
			if slices.Contains(member.Connections, connection{link.ID}) {
				vims[accounts[member.ID]] = true
			}
		}
		hasWIM := r.service.WIMAccount != nil || slices.ContainsFunc(r.service.Links, func(l linkBody) bool { return l.Name == link.ID && l.WIMAccount != nil })
		if len(vims) > 1 && !link.Management && !hasWIM {
			instance.Unconnected = append(instance.Unconnected, link.ID)
		}
	}
	return s.begin(Instantiate, instance)
}

func (s *Server) terminate(r *request) answer {
	instance := s.instance(r.id)
	if refusal, refused := refuse(instance, true); refused {
		return refusal
	}
	s.requireIdle(Terminate, instance)
	return s.begin(Terminate, instance)
}

func (s *Server) delete(r *request) answer {
	instance := s.instance(r.id)
	if refusal, refused := refuse(instance, false); refused {
		return refusal
	}
	s.requireIdle(Delete, instance)
	s.instances = slices.DeleteFunc(s.instances, func(n *Instance) bool { return n == instance })
	s.operations = slices.DeleteFunc(s.operations, func(o *operation) bool { return o.Instance == r.id })
	return answer{status: http.StatusNoContent}
}

func refuse(instance *Instance, wantInstantiated bool) (refusal answer, refused bool) {
	switch {
	case instance == nil:
		return absent("nsr", ""), true
	case instance.Instantiated != wantInstantiated:
		return problem(http.StatusConflict, fmt.Sprintf("instantiated is %t", instance.Instantiated)), true
	default:
		return answer{}, false
	}
}

func (s *Server) requireIdle(kind Kind, instance *Instance) {
	for _, o := range s.operations {
		if o.Instance == instance.ID && o.State == Processing {
			s.t.Errorf("%s of %s while its %s operation runs", kind, instance.Name, o.Type)
		}
	}
}

func (s *Server) begin(kind Kind, instance *Instance) answer {
	o := &operation{identity: s.newIdentity(), Instance: instance.ID, Type: kind, State: Processing}
	s.operations = append(s.operations, o)
	return reply(http.StatusAccepted, identity{ID: o.ID})
}

// readOperation is also what moves an operation on, so that tests need no clock.
func (s *Server) readOperation(r *request) answer {
	o := s.operation(r.id)
	if o == nil {
		return absent("nslcmop", r.id)
	}
	if o.State == Processing {
		instance := s.instance(o.Instance)
		o.State = Completed
		if s.options.Outcome != nil {
			o.State = s.options.Outcome(o.Type, instance.Name)
		}
		instance.Instantiated = o.Type != Terminate || o.State != Completed
		if o.State == Failed {
			o.Error = FailureMessage
		}
	}
	return reply(http.StatusOK, o)
}
