package topology

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/vnfplace/vnfplace/messages"
)

// ChooseDCs returns the nodes that a choice stands for. A count ("11") or a
// share ("60%") takes the nodes of highest betweenness, most central first.
// No choice is the paper's 60 %. Anything else is a list of names with commas
// between them; a trailing comma makes a lone number a name.
func ChooseDCs(s *messages.Substrate, choice string) ([]string, error) {
	if choice == "" {
		choice = strconv.Itoa(min(int(math.Round(0.6*float64(len(s.Nodes)))), messages.MaxDataCentres))
	}
	count, isCount, err := countOf(strings.TrimSpace(choice), len(s.Nodes))
	switch {
	case err != nil:
		return nil, err
	case isCount:
		return PathsOf(s).central()[:count], nil
	}
	return named(s, choice)
}

func countOf(choice string, nodes int) (count int, isCount bool, err error) {
	text, isShare := strings.CutSuffix(choice, "%")
	number, notNumber := strconv.ParseFloat(strings.TrimSpace(text), 64)
	// NaN and Inf parse, but are more likely names.
	isNumber := notNumber == nil && strings.ContainsAny(text, "0123456789")
	switch {
	case isShare && (!isNumber || number <= 0 || number > 100):
		return 0, false, fmt.Errorf("%q must be a share above 0%% and at most 100%%", choice)
	case isShare:
		count = max(1, int(math.Round(number*float64(nodes)/100)))
	case !isNumber:
		return 0, false, nil
	case number != math.Trunc(number) || number < 1 || number > float64(nodes):
		return 0, false, fmt.Errorf("%q must be a whole number from 1 to the network's %d nodes, or a share such as 60%%", choice, nodes)
	default:
		count = int(number)
	}
	if count > messages.MaxDataCentres {
		return 0, false, fmt.Errorf("%q makes %d data centres, above the limit of %d", choice, count, messages.MaxDataCentres)
	}
	return count, true, nil
}

func named(s *messages.Substrate, list string) ([]string, error) {
	var ids []string
	for parts := strings.Split(norm.NFC.String(list), ","); len(parts) > 0; {
		if strings.TrimSpace(parts[0]) == "" {
			parts = parts[1:]
			continue
		}
		// Labels such as "Washington, DC" hold a comma: take the longest match.
		taken, matches := min(len(parts), maxCommasInName+1), []string(nil)
		for ; taken > 0; taken-- {
			if matches = nodesNamed(s, strings.TrimSpace(strings.Join(parts[:taken], ","))); len(matches) > 0 {
				break
			}
		}
		switch {
		case len(matches) == 0:
			return nil, notANode(s, strings.TrimSpace(parts[0]))
		case len(matches) > 1:
			return nil, fmt.Errorf("%q could be %q or %q", strings.TrimSpace(parts[0]), matches[0], matches[1])
		case !slices.Contains(ids, matches[0]):
			ids = append(ids, matches[0])
		}
		parts = parts[taken:]
	}
	if len(ids) == 0 {
		return nil, errors.New("give a count, a share such as 60%, or names with commas between them")
	}
	return ids, nil
}

const maxCommasInName = 4

// nodesNamed returns the node with this id, or else those that differ in case alone.
func nodesNamed(s *messages.Substrate, name string) []string {
	var matches []string
	for _, node := range s.Nodes {
		if node.ID == name {
			return []string{name}
		}
		if strings.EqualFold(node.ID, name) {
			matches = append(matches, node.ID)
		}
	}
	return matches
}

// notANode borrows the request check's wording, for its "did you mean".
func notANode(s *messages.Substrate, name string) error {
	var unknown *messages.FieldError
	probe := messages.Request{ID: "probe", Source: name, Destination: name, Chain: []messages.VNF{{Demand: map[string]float64{}}}}
	if errors.As(messages.NamesOf(s).Check(&probe, messages.Policy{}), &unknown) {
		return errors.New(unknown.Problem)
	}
	return fmt.Errorf("%q is not a node", name)
}
