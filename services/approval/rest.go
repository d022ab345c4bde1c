package approval

import (
	"encoding/json"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/settings"
)

// RESTTypes are the types of trigger that a REST target can be told of.
var RESTTypes = store.Set[gen.TriggerType]{gen.TriggerTypeSubscribeToService, gen.TriggerTypeUnsubscribeFromService, gen.TriggerTypeModifySubscription}

// restSubject is what a REST target is told of a subscription.
type restSubject struct {
	subscriptionKey int64
	subscriptionID  string
	serviceKey      int64
	parameters      []*gen.VOParameter
	// asStored has the subscription's own parameters sent, for a call that brings none.
	asStored bool
}

type restNotification struct {
	ID             int64                    `json:"id"`
	ActivationTime string                   `json:"activation_time"`
	Status         gen.TriggerProcessStatus `json:"status"`
	Author         struct {
		ID    int64  `json:"id"`
		Email string `json:"email,omitzero"`
	} `json:"author"`
	Subscription struct {
		ID   int64  `json:"id"`
		Name string `json:"name"`
	} `json:"subscription"`
	Service struct {
		Name       string          `json:"name"`
		Parameters []restParameter `json:"parameters"`
	} `json:"service"`
	Links struct {
		Trigger      int64 `json:"trigger_id"`
		Author       int64 `json:"author_id"`
		Subscription int64 `json:"subscription_id"`
	} `json:"links"`
}

type restParameter struct {
	Name  string `json:"name,omitzero"`
	Value string `json:"value,omitzero"`
}

func (a *Action) restNotice(tx *store.Tx, definition *store.TriggerDefinition, process *store.TriggerProcess) (string, error) {
	zone, err := settings.TimeZone.Get(tx)
	if err != nil {
		return "", err
	}
	bought, err := offerBehind(tx, a.rest.serviceKey)
	if err != nil {
		return "", err
	}
	parameters := a.rest.parameters
	if a.rest.asStored {
		if parameters, err = storedParameters(tx, a.rest.serviceKey); err != nil {
			return "", err
		}
	}
	n := restNotification{ID: process.Key, ActivationTime: process.CreatedAt.Time().In(zone).Format(time.RFC3339), Status: process.Status}
	if definition.Suspends {
		n.Status = gen.TriggerProcessStatusWaitingForApproval
	}
	n.Author.ID, n.Author.Email = a.caller.User.Key, a.caller.User.Email
	n.Subscription.ID, n.Subscription.Name = a.rest.subscriptionKey, a.rest.subscriptionID
	n.Service.Name, n.Service.Parameters = bought.ID, make([]restParameter, len(parameters))
	for i, parameter := range parameters {
		n.Service.Parameters[i].Value = parameter.Value
		if parameter.ParameterDefinition != nil {
			n.Service.Parameters[i].Name = parameter.ParameterDefinition.ParameterID
		}
	}
	n.Links.Trigger, n.Links.Author, n.Links.Subscription = definition.Key, n.Author.ID, n.Subscription.ID
	encoded, err := json.Marshal(n)
	return string(encoded), err
}

// storedParameters masks the values of type PWD.
func storedParameters(tx *store.Tx, serviceKey int64) ([]*gen.VOParameter, error) {
	service, err := tx.Service(serviceKey)
	if err != nil {
		return nil, err
	}
	shown, err := offer.Viewer{}.Service(tx, service)
	if err != nil {
		return nil, err
	}
	return shown.Parameters, nil
}
