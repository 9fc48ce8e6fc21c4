package web

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/service/listener"
)

func (a *api) substrate(w http.ResponseWriter, r *http.Request) error {
	return answer(w, r, a.Client.Snapshot)
}

// answer replies with what one bounded call of the client returns.
func answer[T any](w http.ResponseWriter, r *http.Request, call func(context.Context) (T, error)) error {
	ctx, cancel := bounded(r)
	defer cancel()
	document, err := call(ctx)
	if err == nil {
		listener.Reply(w, http.StatusOK, document)
	}
	return err
}

// patch is the body of an edit.
type patch struct {
	IfRevision *uint64 `json:"if_revision"`
	Edits      []struct {
		Node string            `json:"node"`
		Link []string          `json:"link"`
		Set  map[string]scalar `json:"set"`
	} `json:"edits"`
}

// scalar is a JSON value as it would be written after KEY= in a command.
type scalar string

func (s *scalar) UnmarshalJSON(data []byte) error {
	switch data[0] {
	case '{', '[':
		return errors.New(`set takes no maps or lists; write {"capacity.cpu": 64}`)
	case '"', 'n':
		return json.Unmarshal(data, (*string)(s))
	}
	*s = scalar(data)
	return nil
}

func parsePatch(body []byte) (client.Edit, error) {
	var p patch
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(&p)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		err = fmt.Errorf("%s cannot be a JSON %s", cmp.Or(wrong.Field, "the body"), wrong.Value)
	}
	if _, rest := decoder.Token(); err == nil && (len(p.Edits) == 0 || !errors.Is(rest, io.EOF)) || errors.Is(err, io.EOF) {
		err = errors.New("the body must be one document with at least one edit")
	}
	if err != nil {
		return client.Edit{}, fmt.Errorf(`%w; an example is {"edits": [{"node": "Paris", "set": {"down": true}}]}`, err)
	}
	edit := client.Edit{IfRevision: p.IfRevision}
	for i, each := range p.Edits {
		setting := client.Setting{Node: each.Node, Values: map[string]string{}}
		if each.Link != nil && len(each.Link) != len(setting.Link) {
			return edit, fmt.Errorf("edits[%d].link must have both ends, and no more", i)
		}
		copy(setting.Link[:], each.Link)
		for key, value := range each.Set {
			setting.Values[key] = string(value)
		}
		edit.Settings = append(edit.Settings, setting)
	}
	return edit, nil
}

func (a *api) edit(w http.ResponseWriter, r *http.Request) error {
	// A slip in its name must not turn a dry run into a real one.
	if err := onlyParameters(r, "dry_run"); err != nil {
		return err
	}
	dryRun, err := flag(r, "dry_run")
	if err != nil {
		return err
	}
	body, err := readBody(w, r, maxPlanBytes)
	if err != nil {
		return err
	}
	edit, err := parsePatch(body)
	if err != nil {
		return badCall{err}
	}
	if dryRun {
		return a.inTurn(r, func() error {
			edited, err := a.Client.PlanEdit(r.Context(), a.Solver, edit)
			if err == nil {
				listener.Reply(w, http.StatusOK, edited)
			}
			return err
		})
	}
	return answer(w, r, func(ctx context.Context) (client.Edited, error) { return a.Client.EditSubstrate(ctx, edit) })
}
