package nfvo

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/vnfplace/vnfplace/internal/nfvo/osm"
)

var wordPattern = regexp.MustCompile(`\pL+|\pN+`)

// function is what is known of a VNF to find its member by. Either may be empty.
type function struct{ name, kind string }

// match returns the member of a descriptor that stands for each VNF of the service,
// with what it could not confirm. OSM would run a member that is left out on some
// site, unbooked, and cannot know of two that are swapped.
func (s *MappedService) match(d osm.Descriptor, functions []function) (members, doubts []string, err error) {
	var all []string
	for _, member := range d.Members {
		all = append(all, member.Index)
	}
	switch {
	case d.Disabled:
		return nil, nil, errors.New("the NSD is disabled")
	case len(all) != len(functions):
		return nil, nil, fmt.Errorf("it lists %d VNFs, and the NSD has %d: %s", len(functions), len(all), describe(d.Members))
	}
	if err := s.checkNamesIn(d, all); err != nil {
		return nil, nil, err
	}
	m := matching{labels: s.labels(), members: d.Members}
	for _, f := range functions {
		m.likely = append(m.likely, likelyMembers(f, d.Members))
	}
	switch numbered := numbered(len(all)); {
	case s.Members != nil:
		members = s.Members
	case sameNames(numbered, all) && m.misfit(numbered) < 0:
		members = numbered
	default:
		if members = m.deduce(all); members == nil {
			return nil, nil, fmt.Errorf("names and descriptors do not tell which member is which VNF, so list members; the NSD has %s", describe(d.Members))
		}
	}
	for i, member := range members {
		if slices.Contains(m.likely[i], member) {
			continue
		}
		pair := fmt.Sprintf("%q is member %s", m.labels[i], m.describe(member))
		switch {
		case m.displaced(members, i) && m.isLikely(member):
			return nil, nil, fmt.Errorf("members is in the wrong order: %s, and not %s", pair, m.describe(m.likely[i][0]))
		case m.displaced(members, i):
			doubts = append(doubts, fmt.Sprintf("%s, though %s is more like it", pair, m.describe(m.likely[i][0])))
		case s.Members == nil:
			doubts = append(doubts, fmt.Sprintf("%s, which no name confirms; list members to confirm it", pair))
		}
	}
	return members, doubts, nil
}

// checkNamesIn finds a member or a link that the service names and the descriptor lacks.
func (s *MappedService) checkNamesIn(d osm.Descriptor, all []string) error {
	for _, member := range slices.Concat(s.Members, s.configuredMembers()) {
		if !slices.Contains(all, member) {
			return fmt.Errorf("the NSD has no member %q, only %s", member, describe(d.Members))
		}
	}
	var links []string
	for _, link := range d.Links {
		links = append(links, link.Name)
	}
	for _, link := range s.Parameters.Links {
		if !slices.Contains(links, link.Name) {
			return fmt.Errorf("the NSD has no vld %q, only %q", link.Name, links)
		}
	}
	return nil
}

// matching pairs VNFs, by their positions, with members.
type matching struct {
	labels  []string
	members []osm.Profile
	// likely has the members that each VNF may be, going by names. It is empty for a
	// VNF that is like none.
	likely [][]string
}

// likelyMembers returns those that pass the strictest test which any passes.
func likelyMembers(f function, members []osm.Profile) (likely []string) {
	_, notNumber := strconv.Atoi(f.name)
	for _, passes := range []func(osm.Profile) bool{
		func(m osm.Profile) bool { return notNumber != nil && strings.EqualFold(m.Index, f.name) },
		func(m osm.Profile) bool { return hasWords(m.VNFD, f.kind, true) },
		func(m osm.Profile) bool { return hasWords(m.VNFD, f.kind, false) },
		func(m osm.Profile) bool { return hasWords(m.Index, f.kind, false) },
		func(m osm.Profile) bool { return hasWords(m.VNFD, f.name, false) || hasWords(m.Index, f.name, false) },
	} {
		for _, member := range members {
			if passes(member) {
				likely = append(likely, member.Index)
			}
		}
		if likely != nil {
			break
		}
	}
	return likely
}

// hasWords finds "FW" in "acme_fw-vnf" and in "fw2", and not in "fwd". With only,
// the text may have no others but those that say it is a VNF.
func hasWords(text, wanted string, only bool) bool {
	have, want := wordsOf(text), wordsOf(wanted)
	if !strings.ContainsFunc(wanted, unicode.IsLetter) {
		return false
	}
	if only {
		return have == want
	}
	return want != " " && strings.Contains(have, want)
}

// wordsOf puts a space around each run of letters or of digits.
func wordsOf(text string) string {
	words := " "
	for _, word := range wordPattern.FindAllString(strings.ToLower(text), -1) {
		if !slices.Contains([]string{"vnf", "vnfd", "knf", "cnf"}, word) {
			words += word + " "
		}
	}
	return words
}

func (m *matching) isLikely(member string) bool {
	return slices.ContainsFunc(m.likely, func(likely []string) bool { return slices.Contains(likely, member) })
}

// displaced reports whether a VNF has a member that is unlike it, while one that is
// like it went to a VNF with no such claim.
func (m *matching) displaced(members []string, vnf int) bool {
	return !slices.Contains(m.likely[vnf], members[vnf]) && slices.ContainsFunc(m.likely[vnf], func(member string) bool {
		return !slices.Contains(m.likely[slices.Index(members, member)], member)
	})
}

// misfit returns the first VNF that is displaced, or -1.
func (m *matching) misfit(members []string) int {
	for vnf := range members {
		if m.displaced(members, vnf) {
			return vnf
		}
	}
	return -1
}

// deduce gives each VNF the only member that is left for it, and is nil where that
// leaves a choice.
func (m *matching) deduce(free []string) []string {
	members, free := make([]string, len(free)), slices.Clone(free)
	for len(free) > 0 {
		sole := map[string][]int{}
		for vnf := range members {
			left := slices.DeleteFunc(slices.Clone(m.likely[vnf]), func(member string) bool { return !slices.Contains(free, member) })
			if len(free) == 1 {
				left = free
			}
			if members[vnf] == "" && len(left) == 1 {
				sole[left[0]] = append(sole[left[0]], vnf)
			}
		}
		next := slices.IndexFunc(free, func(member string) bool { return len(sole[member]) == 1 })
		if next < 0 {
			return nil
		}
		members[sole[free[next]][0]] = free[next]
		free = slices.Delete(free, next, next+1)
	}
	return members
}

func (m *matching) describe(index string) string {
	return describe(slices.DeleteFunc(slices.Clone(m.members), func(p osm.Profile) bool { return p.Index != index }))
}

func describe(members []osm.Profile) string {
	var parts []string
	for _, member := range members {
		parts = append(parts, fmt.Sprintf("%q (VNFD %q)", member.Index, member.VNFD))
	}
	if parts == nil {
		return "none"
	}
	return strings.Join(parts, ", ")
}

func numbered(count int) (members []string) {
	for i := range count {
		members = append(members, strconv.Itoa(i+1))
	}
	return members
}

func sameNames(a, b []string) bool {
	return slices.Equal(slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b)))
}

// unjoined returns the links between VIM accounts for which the service has neither
// a WIM nor a network. OSM reports no error where it finds no WIM for one.
func (s *MappedService) unjoined(d osm.Descriptor, members []osm.Member) (links []string) {
	for _, link := range d.Links {
		accounts := map[string]bool{}
		for _, member := range members {
			if slices.Contains(link.Members, member.Index) {
				accounts[member.VIMAccount] = true
			}
		}
		given := slices.ContainsFunc(s.Parameters.Links, func(p osm.LinkParameters) bool {
			return p.Name == link.Name && p.WIMAccount+p.NetworkName+p.NetworkID+p.Networks+p.ProviderNetwork != ""
		})
		if len(accounts) > 1 && !link.Management && !given && s.Parameters.WIMAccount == "" {
			links = append(links, link.Name)
		}
	}
	return links
}
