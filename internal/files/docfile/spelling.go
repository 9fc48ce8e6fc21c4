package docfile

import (
	"maps"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/vnfplace/vnfplace/messages"
)

// Clean removes the differences that a reader cannot see in a name: spaces
// around it, no-break spaces, and accents stored as separate characters.
func Clean(text string) string {
	if isPlainWord(text) {
		return text
	}
	text = strings.TrimFunc(text, func(c rune) bool { return unicode.IsSpace(c) || c == '\u200b' })
	return norm.NFC.String(strings.ReplaceAll(text, noBreakSpace, " "))
}

// isPlainWord spares most text the search for what it cannot have.
func isPlainWord(text string) bool {
	for i := range len(text) {
		if text[i] <= ' ' || text[i] > '~' {
			return false
		}
	}
	return true
}

const noBreakSpace = "\u00a0"

func foldCase(text string) string { return strings.ToLower(Clean(text)) }

// foldWords also ignores how words are joined: max_cost, maxCost, Max Cost.
func foldWords(text string) string {
	return strings.Map(func(c rune) rune {
		if c == '_' || c == '-' || c == ' ' {
			return -1
		}
		return c
	}, foldCase(text))
}

// sameWords compares as foldWords does. Most keys differ in an early letter, and are
// told apart without being folded.
func sameWords(a, b string) bool {
	isLetter := func(c byte) bool { return c|0x20 >= 'a' && c|0x20 <= 'z' }
	for i := 0; i < min(len(a), len(b)) && isLetter(a[i]) && isLetter(b[i]); i++ {
		if a[i]|0x20 != b[i]|0x20 {
			return false
		}
	}
	return a == b || foldWords(a) == foldWords(b)
}

// lexicon holds the right spellings of one kind of name.
type lexicon struct {
	fold  func(string) string
	words map[string][]string
}

// spell returns the one known word that folds as this one does, or else the
// word as it is, for validation to judge.
func (l *lexicon) spell(word string) string {
	if word = Clean(word); l != nil {
		if known := l.words[l.fold(word)]; len(known) == 1 {
			return known[0]
		}
	}
	return word
}

// learn adds the keys of one map. Keys that fold alike stay apart only where a
// map has both. Otherwise the lower-case spelling wins, or else the first.
func (l *lexicon) learn(words ...string) {
	own := map[string][]string{}
	for _, word := range words {
		own[l.fold(word)] = append(own[l.fold(word)], word)
	}
	for folded, spellings := range own {
		known := l.words[folded]
		lowers := len(known) == 1 && spellings[0] == strings.ToLower(known[0])
		if len(known) == 0 || len(spellings) > 1 || lowers {
			l.words[folded] = spellings
		}
	}
}

func (l *lexicon) learnKeys(v *Value) {
	if v == nil || v.Kind != Map {
		return
	}
	words := make([]string, len(v.Items))
	for i, item := range v.Items {
		words[i] = Clean(item.Key)
	}
	l.learn(words...)
}

// vocabulary holds the names that a substrate and a policy define.
type vocabulary struct{ resources, labels, criteria, priorities, strategies, routings, actions lexicon }

func newVocabulary() *vocabulary {
	of := func(fold func(string) string, words ...string) lexicon {
		l := lexicon{fold, map[string][]string{}}
		l.learn(words...)
		return l
	}
	return &vocabulary{
		resources:  of(foldCase),
		labels:     of(foldCase),
		criteria:   of(foldCase, messages.CriterionCost, messages.CriterionCarbon),
		priorities: of(foldWords, messages.PriorityPremium, messages.PriorityBestEffort),
		strategies: of(foldWords, string(messages.StrategyTwoLevel), string(messages.StrategyGraded), string(messages.StrategyCheapest), string(messages.StrategyBalanced)),
		routings:   of(foldWords, string(messages.RoutingShortest), string(messages.RoutingAny)),
		actions:    of(foldWords, string(messages.ActionRenew), string(messages.ActionMove)),
	}
}

// of returns the lexicon of a field's value, or of its keys if it is a map.
func (v *vocabulary) of(field string) *lexicon {
	switch field {
	case "capacity", "max_utilization", "resource_prices", "demand":
		return &v.resources
	case "labels", "require_labels", "avoid_labels", "by":
		return &v.labels
	case "scores", "preferences":
		return &v.criteria
	case "priority", "priorities", "preemption":
		return &v.priorities
	case "strategy":
		return &v.strategies
	case "routing":
		return &v.routings
	case "action":
		return &v.actions
	}
	return nil
}

// vocabularyIn collects the names that a file's own scenario defines.
func vocabularyIn(scenario *Value) *vocabulary {
	v := newVocabulary()
	v.priorities.learnKeys(scenario.Field("policy").Field("priorities"))
	if nodes := scenario.Field("substrate").Field("nodes"); nodes != nil {
		for i := range nodes.Items {
			dc := nodes.Items[i].Field("dc")
			v.resources.learnKeys(dc.Field("capacity"))
			v.labels.learnKeys(dc.Field("labels"))
			v.criteria.learnKeys(dc.Field("scores"))
		}
		v.learnLatency()
	}
	return v
}

// vocabularyOf collects the names of a stored substrate and policy. They are
// what they are, so spellings that differ all stay.
func vocabularyOf(s *messages.Substrate, policy messages.Policy) *vocabulary {
	resources, labels, scores := map[string]float64{}, map[string]string{}, map[string]float64{}
	for _, node := range s.Nodes {
		if node.DC != nil {
			maps.Copy(resources, node.DC.Capacity)
			maps.Copy(labels, node.DC.Labels)
			maps.Copy(scores, node.DC.Scores)
		}
	}
	scores[messages.CriterionCost], scores[messages.CriterionCarbon] = 0, 0
	v := newVocabulary()
	clear(v.priorities.words)
	v.priorities.learn(slices.Collect(maps.Keys(policy.WithDefaults().Priorities))...)
	v.resources.learn(slices.Collect(maps.Keys(resources))...)
	v.labels.learn(slices.Collect(maps.Keys(labels))...)
	v.criteria.learn(slices.Collect(maps.Keys(scores))...)
	v.learnLatency()
	return v
}

// learnLatency comes after the scores, since a substrate's own score of that
// name wins, however it is spelt.
func (v *vocabulary) learnLatency() {
	if v.criteria.words[messages.CriterionLatency] == nil {
		v.criteria.learn(messages.CriterionLatency)
	}
}
