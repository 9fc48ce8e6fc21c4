package osm

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
)

const (
	instancesPath  = "/nslcm/v1/ns_instances"
	operationsPath = "/nslcm/v1/ns_lcm_op_occs"
)

// instance is a network service that OSM knows, instantiated or not.
type instance struct {
	created
	Name string `json:"name"`
}

// created carries an id, which OSM gives under either name or both.
type created struct {
	ID       string `json:"id"`
	StoredID string `json:"_id"`
}

func (c created) id() string { return cmp.Or(c.ID, c.StoredID) }

// OperationType names what an operation does.
type OperationType string

// The operations that this client starts.
const (
	Instantiation OperationType = "instantiate"
	Termination   OperationType = "terminate"
)

// Operation is work that OSM has accepted and carries out in its own time.
type Operation struct {
	ID           string        `json:"id"`
	Instance     string        `json:"nsInstanceId"`
	Type         OperationType `json:"lcmOperationType"`
	State        string        `json:"operationState"`
	ErrorMessage string        `json:"errorMessage"`
	Status       string        `json:"detailed-status"`
}

// Completed reports whether the operation did all that it was asked.
func (o Operation) Completed() bool { return o.State == "COMPLETED" }

// Running reports whether the operation has yet to end. FAILED_TEMP is an end:
// it waits for a person.
func (o Operation) Running() bool {
	return !slices.Contains([]string{"COMPLETED", "PARTIALLY_COMPLETED", "FAILED_TEMP", "FAILED", "ROLLED_BACK"}, o.State)
}

// Outcome says how the operation ended, in OSM's words.
func (o Operation) Outcome() string {
	return oneLine(o.State + ": " + cmp.Or(o.ErrorMessage, o.Status, "no cause given"))
}

// terminateOptions leaves deletion to a call of its own, since OSM would
// otherwise remove the operation while it is being followed.
type terminateOptions struct {
	Autoremove bool `json:"autoremove"`
}

func post[T Service | credentials | terminateOptions](path string, body T) Call {
	encoded, _ := json.Marshal(body) // These always encode.
	return Call{Method: http.MethodPost, Path: path, Body: encoded}
}

// findCall lists the instances of a name.
func findCall(name string) Call {
	return Call{Method: http.MethodGet, Path: instancesPath + "?name=" + url.QueryEscape(name)}
}

// CreateCall makes an instance, which uses no resources yet.
func CreateCall(s Service) Call { return post(instancesPath, s) }

// InstantiateCall deploys an instance.
func InstantiateCall(instance string, s Service) Call {
	return post(instancePath(instance)+"/instantiate", s)
}

// TerminateCall frees the resources of an instance.
func TerminateCall(instance string) Call {
	return post(instancePath(instance)+"/terminate", terminateOptions{})
}

// DeleteCall removes an instance that is not instantiated.
func DeleteCall(instance string) Call {
	return Call{Method: http.MethodDelete, Path: instancePath(instance)}
}

// operationsCall lists the operations of an instance.
func operationsCall(instance string) Call {
	return Call{Method: http.MethodGet, Path: operationsPath + "?nsInstanceId=" + url.QueryEscape(instance)}
}

// operationCall reads one operation.
func operationCall(operation string) Call {
	return Call{Method: http.MethodGet, Path: operationsPath + "/" + url.PathEscape(operation)}
}

func instancePath(instance string) string { return instancesPath + "/" + url.PathEscape(instance) }

// Find returns the ids of the instances of a name, which OSM does not keep
// unique. The published API has no filters, so the answer is filtered again.
func (c *Client) Find(ctx context.Context, name string) ([]string, error) {
	instances, err := fetch[[]instance](ctx, c, findCall(name))
	var ids []string
	for _, found := range instances {
		if found.Name == name {
			ids = append(ids, found.id())
		}
	}
	return ids, err
}

// Operations returns the operations of an instance.
func (c *Client) Operations(ctx context.Context, instance string) ([]Operation, error) {
	operations, err := fetch[[]Operation](ctx, c, operationsCall(instance))
	return slices.DeleteFunc(operations, func(o Operation) bool { return o.Instance != instance }), err
}

// Operation returns one operation.
func (c *Client) Operation(ctx context.Context, id string) (Operation, error) {
	return fetch[Operation](ctx, c, operationCall(id))
}

// Start makes a CreateCall, InstantiateCall or TerminateCall, and returns the
// id of the new instance or operation.
func (c *Client) Start(ctx context.Context, call Call) (string, error) {
	answer, err := fetch[created](ctx, c, call)
	if err == nil && answer.id() == "" {
		return "", failure(call, Passing, "the answer holds no id")
	}
	return answer.id(), err
}

// Delete removes an instance. One that is already gone is no error.
func (c *Client) Delete(ctx context.Context, instance string) error {
	if _, err := c.authorised(ctx, DeleteCall(instance)); !RefusedWith(err, http.StatusNotFound) {
		return err
	}
	return nil
}
