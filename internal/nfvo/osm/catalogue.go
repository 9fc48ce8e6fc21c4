package osm

import (
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
)

// Descriptor is what matters here of an onboarded NSD.
type Descriptor struct {
	Members []Profile
	Links   []Link
	// Disabled says that OSM makes no service of it.
	Disabled bool
}

// Profile is one VNF of a descriptor.
type Profile struct {
	// Index is its member-vnf-index, and VNFD the id of its own descriptor.
	Index, VNFD string
}

// Link is a virtual link, with the members on it.
type Link struct {
	Name       string
	Management bool
	Members    []string
}

// label is text that a descriptor may give as a number.
type label string

func (l *label) UnmarshalJSON(data []byte) error {
	if data[0] != '"' {
		*l = label(data)
		return nil
	}
	return json.Unmarshal(data, (*string)(l))
}

// storedNSD has the fields of SOL006, and those of OSM 8 and earlier.
type storedNSD struct {
	Admin struct {
		State string `json:"operationalState"`
	} `json:"_admin"`
	Links    []storedLink `json:"virtual-link-desc"`
	Flavours []struct {
		Profiles []struct {
			ID          label `json:"id"`
			VNFD        label `json:"vnfd-id"`
			Connections []struct {
				// OSM reads this as the id of the link itself.
				Link label `json:"virtual-link-profile-id"`
			} `json:"virtual-link-connectivity"`
		} `json:"vnf-profile"`
	} `json:"df"`

	EarlyLinks   []storedLink `json:"vld"`
	EarlyMembers []struct {
		Index label `json:"member-vnf-index"`
		VNFD  label `json:"vnfd-id-ref"`
	} `json:"constituent-vnfd"`
}

type storedLink struct {
	ID         label `json:"id"`
	Management label `json:"mgmt-network"`
}

// descriptorCall reads an NSD.
func descriptorCall(nsd string) Call {
	return Call{Method: http.MethodGet, Path: "/nsd/v1/ns_descriptors/" + url.PathEscape(nsd)}
}

// Descriptor returns an NSD in its first flavour, the only one that OSM deploys.
func (c *Client) Descriptor(ctx context.Context, nsd string) (Descriptor, error) {
	stored, err := fetch[storedNSD](ctx, c, descriptorCall(nsd))
	d := Descriptor{Disabled: stored.Admin.State == "DISABLED"}
	for _, member := range stored.EarlyMembers {
		d.Members = append(d.Members, Profile{string(member.Index), string(member.VNFD)})
	}
	onLink := map[label][]string{}
	if len(stored.Flavours) > 0 {
		for _, profile := range stored.Flavours[0].Profiles {
			d.Members = append(d.Members, Profile{string(profile.ID), string(profile.VNFD)})
			for _, connection := range profile.Connections {
				onLink[connection.Link] = append(onLink[connection.Link], string(profile.ID))
			}
		}
	}
	for _, link := range slices.Concat(stored.Links, stored.EarlyLinks) {
		d.Links = append(d.Links, Link{string(link.ID), link.Management == "true", onLink[link.ID]})
	}
	return d, err
}

// AccountKind says what an account gives access to.
type AccountKind string

// A VIM runs a data centre, and a WIM the network between some.
const (
	VIM AccountKind = "vim"
	WIM AccountKind = "wim"
)

// accountsCall lists the project's accounts of a kind.
func accountsCall(kind AccountKind) Call {
	return Call{Method: http.MethodGet, Path: "/admin/v1/" + string(kind) + "_accounts"}
}

// Accounts returns the ids of the project's accounts of a kind.
func (c *Client) Accounts(ctx context.Context, kind AccountKind) ([]string, error) {
	accounts, err := fetch[[]created](ctx, c, accountsCall(kind))
	var ids []string
	for _, account := range accounts {
		ids = append(ids, account.id())
	}
	return ids, err
}
