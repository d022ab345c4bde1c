// Package adapter connects external billing systems, which supply price models
// for display and do their own billing.
package adapter

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/outbound"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

const callTimeout = 30 * time.Second

// Services returns ExternalBillingService.
func Services(env *core.Env) []*gen.Service {
	return []*gen.Service{gen.BindExternalBillingService(&service{env})}
}

type service struct{ env *core.Env }

func find(tx *store.Tx, id string) (*store.BillingAdapter, error) {
	adapter, err := tx.BillingAdapter(id)
	if err == nil && (adapter == nil || id == "") {
		return nil, fault.New(&gen.BillingAdapterNotFoundException{}, "", fmt.Sprintf("there is no billing adapter %q", id), id)
	}
	return adapter, err
}

func (s *service) GetBillingAdapters(ctx context.Context) ([]*gen.AdapterDetails, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.AdapterDetails, error) {
		adapters, err := tx.BillingAdapters()
		if err != nil {
			return nil, err
		}
		return show(tx, adapters...)
	})
}

func show(tx *store.Tx, adapters ...*store.BillingAdapter) ([]*gen.AdapterDetails, error) {
	users, err := tx.Users(store.Keys(adapters, func(a *store.BillingAdapter) int64 { return a.PushUserKey }))
	if err != nil {
		return nil, err
	}
	var keys []int64
	for _, user := range users {
		keys = append(keys, user.OrganizationKey)
	}
	organizations, err := tx.Organizations(keys)
	if err != nil {
		return nil, err
	}
	return view.Each(adapters, func(a *store.BillingAdapter) *gen.AdapterDetails {
		shown := &gen.AdapterDetails{Key: a.Key, Version: a.Version, ID: a.ID, Name: a.Name, WsdlURL: a.WSDLURL, User: a.Login, Default: a.IsDefault}
		if user := users[a.PushUserKey]; user != nil {
			shown.PushOrganizationID, shown.PushUserID = organizations[user.OrganizationKey].ID, user.ID
		}
		return shown
	}), nil
}

func (s *service) SaveBillingAdapter(ctx context.Context, sent *gen.AdapterDetails) (*gen.AdapterDetails, error) {
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.AdapterDetails, error) {
		adapter, err := adapterToSave(tx, sent)
		if err != nil {
			return nil, err
		}
		if err := checkFields(sent); err != nil {
			return nil, err
		}
		adapter.Name, adapter.WSDLURL, adapter.Login = cmp.Or(sent.Name, sent.ID), sent.WsdlURL, sent.User
		if sent.Password != nil || sent.User == "" {
			adapter.Password = s.env.Secrets.Seal(view.Text(sent.Password))
		}
		if adapter.PushUserKey, err = pushUserKey(tx, sent); err != nil {
			return nil, err
		}
		if err := tx.SaveBillingAdapter(adapter); err != nil {
			return nil, err
		}
		shown, err := show(tx, adapter)
		if err != nil {
			return nil, err
		}
		return shown[0], nil
	})
}

func adapterToSave(tx *store.Tx, sent *gen.AdapterDetails) (*store.BillingAdapter, error) {
	if err := validate.ID("id", sent.ID); err != nil {
		return nil, err
	}
	stored, err := find(tx, sent.ID)
	_, isUnknown := errors.AsType[*gen.BillingAdapterNotFoundException](err)
	switch {
	case isUnknown && sent.Key == 0:
		return &store.BillingAdapter{ID: sent.ID}, nil
	case err != nil:
		return nil, err
	case stored.Key != sent.Key:
		return nil, fault.New(&gen.NonUniqueBusinessKeyException{}, "", fmt.Sprintf("billing adapter %q already exists", sent.ID), sent.ID)
	case stored.ID == store.NativeBilling:
		return nil, fault.Denied("%s is built in and cannot be changed", stored.ID)
	}
	return stored, stored.CheckVersion("the billing adapter", sent.Key, sent.Version)
}

func checkFields(sent *gen.AdapterDetails) error {
	err := validate.First(
		validate.Length("name", sent.Name, validate.MaxName), validate.RequiredURL("wsdlUrl", sent.WsdlURL),
		validate.Length("user", sent.User, validate.MaxName),
	)
	switch {
	case err != nil:
		return err
	case sent.User == "" && view.Text(sent.Password) != "":
		return fault.Required("user")
	case sent.User != "" && !strings.HasPrefix(strings.ToLower(sent.WsdlURL), "https://"):
		return fault.Invalid(gen.ReasonEnumURL, "wsdlUrl", "must start with https://, since every call carries the password", sent.WsdlURL)
	}
	return nil
}

func pushUserKey(tx *store.Tx, sent *gen.AdapterDetails) (int64, error) {
	if sent.PushUserID == "" {
		return 0, nil
	}
	if err := validate.Required("pushOrganizationId", sent.PushOrganizationID); err != nil {
		return 0, err
	}
	org, err := tx.OrganizationByID(sent.PushOrganizationID)
	if err != nil {
		return 0, err
	}
	user, err := store.Optional(tx.UserByID(org.TenantKey, sent.PushUserID))
	if user == nil || user.OrganizationKey != org.Key {
		return 0, cmp.Or(err, fault.NotFound(gen.ClassEnumUser, sent.PushUserID))
	}
	return user.Key, nil
}

func (s *service) SetDefaultBillingAdapter(ctx context.Context, id string) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		next, err := find(tx, id)
		if err != nil || next.IsDefault {
			return err
		}
		previous, err := tx.BillingAdapter("")
		if err != nil {
			return err
		}
		previous.IsDefault, next.IsDefault = false, true
		if err := tx.SaveBillingAdapter(previous); err != nil {
			return err
		}
		return tx.SaveBillingAdapter(next)
	})
}

func (s *service) DeleteBillingAdapter(ctx context.Context, id string) error {
	refuse := func(reason string) error {
		return fault.New(&gen.DeletionConstraintException{}, "", fmt.Sprintf("billing adapter %q cannot be deleted: %s", id, reason), id)
	}
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		adapter, err := find(tx, id)
		if err != nil {
			return err
		}
		switch inUse, err := tx.BillingAdapterInUse(id); {
		case err != nil:
			return err
		case id == store.NativeBilling:
			return refuse("it is built in")
		case adapter.IsDefault:
			return refuse("it is the default")
		case inUse:
			return refuse("a technical service names it")
		}
		return tx.DeleteBillingAdapter(adapter.Key)
	})
}

func (s *service) TestBillingAdapter(ctx context.Context, id string) error {
	adapter, err := store.View(ctx, s.env.DB, func(tx *store.Tx) (*store.BillingAdapter, error) { return find(tx, id) })
	if err != nil || id == store.NativeBilling {
		return err
	}
	client, err := s.connect(ctx, adapter)
	if err == nil {
		err = client.TestConnection(ctx)
	}
	if err != nil {
		return fault.System("the test of billing adapter %q failed: %v", id, err)
	}
	return nil
}

// connect reads the WSDL afresh: calls are rare, and a test must not pass on what was true a minute ago.
func (s *service) connect(ctx context.Context, adapter *store.BillingAdapter) (gen.BillingAdapter, error) {
	password, err := s.env.Secrets.Open(adapter.Password)
	if err != nil {
		return nil, err
	}
	partner := outbound.Partner{WSDL: adapter.WSDLURL, User: adapter.Login, Password: password, Timeout: callTimeout, TLSOnly: adapter.Login != ""}
	s.env.Outbound.Forget(partner)
	connection, err := s.env.Outbound.Connect(ctx, partner)
	if err != nil {
		return nil, err
	}
	return gen.NewBillingAdapterClient(connection), nil
}
