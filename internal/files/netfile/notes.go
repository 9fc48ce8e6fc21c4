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
	// all says that the subjects are all that there are.
	all bool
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

// ofAll tells the notes so far how many of a noun there are.
func (n *notes) ofAll(noun string, count int) {
	for i := range *n {
		if note := &(*n)[i]; note.noun == noun {
			note.all = len(note.subjects) == count
		}
	}
}

func (n *notes) lines() []string {
	lines := make([]string, len(*n))
	for i, note := range *n {
		lines[i] = note.line()
	}
	return lines
}

func (n note) line() string {
	if n.noun == "" {
		return n.text
	}
	count, noun := len(n.subjects), n.noun
	if count > 1 {
		noun += "s"
	}
	if n.all && count > 1 {
		return fmt.Sprintf("all %d %s %s", count, noun, n.text)
	}
	list := strings.Join(n.subjects[:min(count, maxSubjects)], "; ")
	if count > maxSubjects {
		list += fmt.Sprintf("; and %d more", count-maxSubjects)
	}
	return fmt.Sprintf("%d %s %s: %s", count, noun, n.text, list)
}
