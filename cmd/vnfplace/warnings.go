package main

import (
	"fmt"
	"io"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/slips"
	"github.com/vnfplace/vnfplace/messages"
)

// warnOfSlips prints the warnings that the decisions will carry, for a user who
// does not wait for those. It has none to give while there is no substrate.
func warnOfSlips(a *app, service *client.Client, requests []messages.Request) {
	snapshot, err := service.Snapshot(a.ctx)
	if err != nil {
		return
	}
	var warned warnings
	finder := slips.NewFinder(&snapshot.Substrate)
	for i := range requests {
		warned.add(requests[i].ID, finder.Warnings(&requests[i]))
	}
	warned.print(a.stderr)
}

// warnings gathers those of many requests, so that each is said once.
type warnings struct {
	texts []string
	ids   map[string][]string
}

func (w *warnings) add(id string, texts []string) {
	for _, text := range texts {
		if w.ids == nil {
			w.ids = map[string][]string{}
		}
		if w.ids[text] == nil {
			w.texts = append(w.texts, text)
		}
		w.ids[text] = append(w.ids[text], id)
	}
}

func (w *warnings) print(out io.Writer) {
	const shown = 20
	for _, text := range w.texts[:min(len(w.texts), shown)] {
		fmt.Fprintf(out, "Warning for %s: %s\n", listText(w.ids[text]), printable(text))
	}
	if len(w.texts) > shown {
		fmt.Fprintf(out, "And %s; each decision has its own.\n", countOf(len(w.texts)-shown, "more warning"))
	}
}
