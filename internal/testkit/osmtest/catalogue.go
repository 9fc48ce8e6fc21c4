package osmtest

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// The accounts that the project has. A VIM's id is VIMPrefix and any last digit.
const (
	VIMPrefix  = "11111111-0000-4000-8000-00000000000"
	WIMAccount = "33333333-0000-4000-8000-000000000001"
)

// The virtual links of a descriptor from [Server.Define], with every member on both.
const (
	ManagementLink = "mgmt"
	DataLink       = "data"
)

// descriptor is an NSD as OSM stores it.
type descriptor struct {
	Links    []virtualLink `json:"virtual-link-desc" yaml:"virtual-link-desc"`
	Flavours []flavour     `json:"df" yaml:"df"`
	VNFDs    []string      `json:"vnfd-id" yaml:"vnfd-id"`
	Graphs   []struct {
		Paths []struct {
			Positions []struct {
				Elements []string `yaml:"nfp-position-element-id"`
			} `yaml:"position-desc-id"`
		} `yaml:"nfpd"`
	} `json:"-" yaml:"vnffgd"`
}

type virtualLink struct {
	ID         string `json:"id" yaml:"id"`
	Management bool   `json:"mgmt-network,omitempty" yaml:"mgmt-network"`
}

type flavour struct {
	Profiles []profile `json:"vnf-profile" yaml:"vnf-profile"`
}

type profile struct {
	ID          string       `json:"id" yaml:"id"`
	VNFD        string       `json:"vnfd-id" yaml:"vnfd-id"`
	Connections []connection `json:"virtual-link-connectivity" yaml:"virtual-link-connectivity"`
}

type connection struct {
	Link string `json:"virtual-link-profile-id" yaml:"virtual-link-profile-id"`
}

// Define stores an NSD under an id, in place of any other. A member reads INDEX=VNFD.
func (s *Server) Define(id string, members ...string) {
	d := descriptor{Links: []virtualLink{{ManagementLink, true}, {DataLink, false}}, Flavours: make([]flavour, 1)}
	for _, member := range members {
		index, vnfd, _ := strings.Cut(member, "=")
		d.Flavours[0].Profiles = append(d.Flavours[0].Profiles, profile{index, vnfd, []connection{{ManagementLink}, {DataLink}}})
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.descriptors[id] = d
}

// Onboard stores an NSD from its YAML, unless OSM's checks across its parts refuse it.
// Unlike OSM it does not hold the text against the YANG model.
func (s *Server) Onboard(id string, text []byte) error {
	var file map[string]struct {
		NSD []descriptor `yaml:"nsd"`
	}
	if err := yaml.Unmarshal(text, &file); err != nil {
		return err
	}
	if len(file) != 1 || len(file["nsd"].NSD) != 1 || len(file["nsd"].NSD[0].Flavours) == 0 {
		return errors.New("a package has one NSD, and nothing else")
	}
	d := file["nsd"].NSD[0]
	for _, graph := range d.Graphs {
		for _, path := range graph.Paths {
			for _, position := range path.Positions {
				if len(position.Elements) == 0 {
					return errors.New("a position of a vnffgd needs nfp-position-element-id")
				}
			}
		}
	}
	for _, member := range d.Flavours[0].Profiles {
		if !slices.Contains(d.VNFDs, member.VNFD) {
			return fmt.Errorf("the vnfd-id of member %q is not listed", member.ID)
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.descriptors[id] = d
	return nil
}

func (s *Server) readDescriptor(r *request) answer {
	d, found := s.descriptors[r.id]
	if !found {
		return absent("nsd", r.id)
	}
	return reply(http.StatusOK, d)
}

func (s *Server) listVIMs(*request) answer {
	var accounts []identity
	for digit := range 10 {
		accounts = append(accounts, identity{StoredID: fmt.Sprint(VIMPrefix, digit)})
	}
	return reply(http.StatusOK, accounts)
}

func (s *Server) listWIMs(*request) answer {
	return reply(http.StatusOK, []identity{{StoredID: WIMAccount}})
}
