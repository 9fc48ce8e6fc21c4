package netfile

import (
	"fmt"
	"slices"
	"strings"
)

// notes gathers guesses of one kind into one line, so that a network of
// hundreds of nodes still gives a report that people read.
type notes []note

type note struct {
	// noun is what the note counts; without one it is about the whole file.
	noun, text string
	subjects   []string
}

// maxSubjects is how many nodes or links a line names.
const maxSubjects = 10

func (n *notes) add(text string) { n.about("", text, "") }

func (n *notes) about(noun, text, subject string) {
	i := slices.IndexFunc(*n, func(other note) bool { return other.noun == noun && other.text == text })
	if i < 0 {
		i, *n = len(*n), append(*n, note{noun: noun, text: text})
	}
	(*n)[i].subjects = append((*n)[i].subjects, subject)
}

func (n *notes) lines(links int) []string {
	lines := make([]string, len(*n))
	for i, note := range *n {
		lines[i] = note.line(links)
	}
	return lines
}

func (n note) line(links int) string {
	if n.noun == "" {
		return n.text
	}
	count, noun := len(n.subjects), n.noun
	if count > 1 {
		noun += "s"
	}
	if n.noun == "link" && count == links && count > 1 {
		return fmt.Sprintf("all %d links %s", count, n.text)
	}
	list := strings.Join(n.subjects[:min(count, maxSubjects)], "; ")
	if count > maxSubjects {
		list += fmt.Sprintf("; and %d more", count-maxSubjects)
	}
	return fmt.Sprintf("%d %s %s: %s", count, noun, n.text, list)
}
