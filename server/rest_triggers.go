package server

import (
	"cmp"
	"fmt"
	"math"
	"net/http"
	"strconv"
	"strings"
	"unicode"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/approval"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

const (
	longestLine = 250
	// anyVersion passes the version check, as any version above the stored one does.
	anyVersion = math.MaxInt32
)

var triggerResources = map[string]resource{
	"/triggers":               {http.MethodGet: listTriggers, http.MethodPost: createTrigger},
	"/triggers/{id}":          {http.MethodGet: getTrigger, http.MethodPut: updateTrigger, http.MethodDelete: deleteTrigger},
	"/actions":                {http.MethodGet: listActions},
	"/processes/{id}/approve": {http.MethodPut: approveProcess},
	"/processes/{id}/reject":  {http.MethodPut: rejectProcess},
}

// triggerValues are the members that a client sets.
type triggerValues struct {
	Description string                `json:"description"`
	Suspend     *bool                 `json:"suspend"`
	TargetType  gen.TriggerTargetType `json:"target_type"`
	TargetURL   string                `json:"target_url"`
	Action      gen.TriggerType       `json:"action"`
}

type restTrigger struct {
	ID   int64 `json:"id"`
	ETag int   `json:"etag"`
	triggerValues
	Owner struct {
		ID          int64  `json:"id"`
		Description string `json:"description,omitzero"`
	} `json:"owner"`
	Links struct {
		OwnerID int64 `json:"owner_id"`
	} `json:"links"`
}

var noContent = restAnswer{status: http.StatusNoContent}

func restList[T any](items []T) restAnswer {
	return restAnswer{status: http.StatusOK, etag: `""`, body: struct {
		Items []T `json:"items"`
	}{items}}
}

func listTriggers(c restCall) (restAnswer, error) {
	setups, err := gen.NewTriggerSetupServiceClient(c.transport).GetTriggerSetups(c.Context())
	return restList(view.Each(setups, c.show)), err
}

func getTrigger(c restCall) (restAnswer, error) {
	id, _, err := c.identity()
	if err != nil {
		return restAnswer{}, err
	}
	setup, err := gen.NewTriggerSetupServiceClient(c.transport).GetTriggerSetup(c.Context(), id)
	if err != nil {
		return restAnswer{}, err
	}
	return restAnswer{status: http.StatusOK, etag: fmt.Sprintf(`"%d"`, setup.Version), body: c.show(setup)}, nil
}

func createTrigger(c restCall) (restAnswer, error) {
	setup, err := c.readTrigger()
	if err != nil {
		return restAnswer{}, err
	}
	key, err := gen.NewTriggerSetupServiceClient(c.transport).CreateTriggerSetup(c.Context(), setup)
	return restAnswer{status: http.StatusCreated, location: fmt.Sprint(c.base, "/triggers/", key)}, err
}

func updateTrigger(c restCall) (restAnswer, error) {
	id, version, err := c.identity()
	if err != nil {
		return restAnswer{}, err
	}
	setup, err := c.readTrigger()
	if err != nil {
		return restAnswer{}, err
	}
	setup.Key, setup.Version = id, version
	return noContent, gen.NewTriggerSetupServiceClient(c.transport).UpdateTriggerSetup(c.Context(), setup)
}

func deleteTrigger(c restCall) (restAnswer, error) {
	id, _, err := c.identity()
	if err != nil {
		return restAnswer{}, err
	}
	return noContent, gen.NewTriggerDefinitionServiceClient(c.transport).DeleteTriggerDefinition(c.Context(), id)
}

func listActions(restCall) (restAnswer, error) {
	type action struct {
		Description gen.TriggerType `json:"description"`
	}
	return restList(view.Each(approval.RESTTypes, func(kind gen.TriggerType) action { return action{kind} })), nil
}

func approveProcess(c restCall) (restAnswer, error) {
	id, err := c.id()
	if err != nil {
		return restAnswer{}, err
	}
	return noContent, gen.NewTriggerServiceClient(c.transport).ApproveAction(c.Context(), id)
}

func rejectProcess(c restCall) (restAnswer, error) {
	var rejection struct {
		Comment string `json:"comment"`
	}
	id, err := c.id()
	if err := validate.First(err, c.decode(&rejection), checkLine("comment", rejection.Comment)); err != nil {
		return restAnswer{}, err
	}
	// Readers of every locale fall back on English.
	reason := []*gen.VOLocalizedText{{Locale: "en", Text: rejection.Comment}}
	return noContent, gen.NewTriggerServiceClient(c.transport).RejectAction(c.Context(), id, reason)
}

func (c restCall) show(setup *gen.TriggerSetup) restTrigger {
	shown := restTrigger{ID: setup.Key, ETag: setup.Version, triggerValues: triggerValues{
		Description: setup.Name, Suspend: &setup.Suspends, TargetType: gen.TriggerTargetTypeWebService, TargetURL: setup.Target, Action: setup.Type,
	}}
	if setup.Rest {
		shown.TargetType = store.RESTTarget
	}
	shown.Owner.ID, shown.Owner.Description, shown.Links.OwnerID = c.caller.Org.Key, c.caller.Org.Name, c.caller.Org.Key
	return shown
}

// identity returns the key in the path and the version that the client has seen.
func (c restCall) identity() (id int64, version int, err error) {
	if id, err = c.id(); err != nil {
		return 0, 0, err
	}
	tag := cmp.Or(c.Header.Get("If-Match"), c.Header.Get("If-None-Match"), "*")
	if tag == "*" {
		return id, anyVersion, nil
	}
	if len(tag) > 2 && tag[0] == '"' && tag[len(tag)-1] == '"' {
		tag = tag[1 : len(tag)-1]
	}
	number, err := strconv.ParseInt(tag, 10, 64)
	if err != nil || number < 0 {
		return 0, 0, badRequest("If-Match", "must be * or a version, with or without quotes")
	}
	return id, int(min(number, anyVersion)), nil
}

func (c restCall) readTrigger() (*gen.TriggerSetup, error) {
	var sent triggerValues
	switch err := validate.First(c.decode(&sent), checkLine("description", sent.Description)); {
	case err != nil:
		return nil, err
	case sent.Suspend == nil:
		return nil, badRequest("suspend", "is required")
	case sent.TargetType != gen.TriggerTargetTypeWebService && sent.TargetType != store.RESTTarget:
		return nil, badRequest("target_type", "must be WEB_SERVICE or REST_SERVICE")
	case validate.RequiredURL("target_url", sent.TargetURL) != nil:
		return nil, badRequest("target_url", "must be an absolute URL of at most 255 characters")
	case !approval.RESTTypes.Has(sent.Action):
		return nil, badRequest("action", fmt.Sprint("must be one of ", approval.RESTTypes))
	}
	return &gen.TriggerSetup{
		Name: sent.Description, Type: sent.Action, Target: sent.TargetURL, Rest: sent.TargetType == store.RESTTarget, Suspends: *sent.Suspend,
	}, nil
}

func checkLine(property, text string) error {
	breaksLine := func(c rune) bool { return unicode.IsControl(c) && c != '\t' || unicode.In(c, unicode.Zl, unicode.Zp) }
	if validate.Text(property, text, longestLine) != nil || strings.ContainsFunc(text, breaksLine) {
		return badRequest(property, fmt.Sprintf("must be one line of 1 to %d characters", longestLine))
	}
	return nil
}
