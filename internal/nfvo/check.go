package nfvo

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/vnfplace/vnfplace/internal/nfvo/osm"
)

// Verdict grades a [Finding].
type Verdict string

// A fault keeps services from being deployed. A warning may be harmless.
const (
	Sound   Verdict = "ok"
	Warning Verdict = "warning"
	Fault   Verdict = "fault"
)

// Finding is one result of holding a mapping against OSM.
type Finding struct {
	Verdict Verdict
	Text    string
}

// Check holds the mapping against the descriptors and accounts that OSM has, and
// changes nothing. It fails only if OSM cannot be asked.
func (m *Mapping) Check(ctx context.Context, client *osm.Client) ([]Finding, error) {
	if err := client.Login(ctx); err != nil {
		return nil, cmp.Or(lastingLoginFailure(err), err)
	}
	var findings []Finding
	for i := range m.Services {
		found, err := m.Services[i].check(ctx, client)
		if err != nil {
			return nil, err
		}
		findings = append(findings, found...)
	}
	wims := map[string]string{}
	for i := range m.Services {
		for _, account := range m.Services[i].wimAccounts() {
			if id, ok := account.Text(); ok {
				wims["wimAccountId "+id] = id
			}
		}
	}
	vims := map[string]string{}
	for dc, id := range m.VIMAccounts {
		vims[fmt.Sprintf("vim_accounts: %q", dc)] = id
	}
	return slices.Concat(findings, checkAccounts(ctx, client, osm.VIM, vims), checkAccounts(ctx, client, osm.WIM, wims)), nil
}

func (s *MappedService) check(ctx context.Context, client *osm.Client) ([]Finding, error) {
	finding := func(verdict Verdict, text string) Finding { return Finding{verdict, s.String() + ": " + text} }
	descriptor, err := client.Descriptor(ctx, s.NSD)
	if osm.RefusedWith(err, http.StatusNotFound) {
		return []Finding{finding(Fault, fmt.Sprintf(`the project has no NSD %s; "osm nsd-list" shows them`, s.NSD))}, nil
	} else if err != nil {
		return nil, err
	}
	members, doubts, err := s.match(descriptor, s.functions())
	if err != nil {
		return []Finding{finding(Fault, err.Error())}, nil
	}
	var pairs []string
	var apart []osm.Member
	for i, member := range members {
		pairs, apart = append(pairs, fmt.Sprintf("%q is member %q", s.labels()[i], member)), append(apart, osm.Member{Index: member, VIMAccount: member})
	}
	findings := []Finding{finding(Sound, strings.Join(pairs, ", "))}
	for _, doubt := range doubts {
		findings = append(findings, finding(Warning, doubt))
	}
	if links := s.unjoined(descriptor, apart); len(links) > 0 {
		findings = append(findings, finding(Warning, fmt.Sprintf("the links %q have no WIM or network, so OSM may leave them unconnected between sites", links)))
	}
	return findings, nil
}

// checkAccounts takes ids by their place in the mapping. Deploying does not need the
// right to list accounts, so the lack of it is no fault.
func checkAccounts(ctx context.Context, client *osm.Client, kind osm.AccountKind, used map[string]string) (findings []Finding) {
	if len(used) == 0 {
		return nil
	}
	title := strings.ToUpper(string(kind))
	known, err := client.Accounts(ctx, kind)
	if err != nil {
		return []Finding{{Warning, fmt.Sprintf("the %s accounts were not checked: %v", title, err)}}
	}
	for _, place := range slices.Sorted(maps.Keys(used)) {
		if !slices.Contains(known, used[place]) {
			findings = append(findings, Finding{Fault, fmt.Sprintf(`%s: the project has no such %s account; "osm %s-list" shows them`, place, title, kind)})
		}
	}
	if findings == nil {
		return []Finding{{Sound, fmt.Sprintf("the project has each %s account", title)}}
	}
	return findings
}

// reportMapping logs what is wrong. The driver goes on, since the other entries
// work, and ended reservations must be removed whatever the mapping.
func (d *Driver) reportMapping(ctx context.Context) {
	findings, err := d.config.Mapping.Check(ctx, d.config.OSM)
	if err != nil && ctx.Err() == nil {
		d.config.Logger.Warn("the mapping was not checked; each entry will be before it is used", "error", err)
	}
	for _, finding := range findings {
		switch finding.Verdict {
		case Fault:
			d.config.Logger.Error("the mapping does not fit OSM; what needs this part of it will be held", "fault", finding.Text)
		case Warning:
			d.config.Logger.Warn("the mapping may not fit OSM", "doubt", finding.Text)
		case Sound:
		}
	}
}
