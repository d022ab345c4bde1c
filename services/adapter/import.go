package adapter

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/catalog"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/view"
)

// target is a service or copy that the caller may price, and how an adapter is told of it.
type target struct {
	priced  *store.Service
	context *gen.PriceContext
}

func (s *service) ImportServicePriceModel(ctx context.Context, serviceID, customerID string) (*gen.ExternalPriceModel, error) {
	return s.importModel(ctx, func(tx *store.Tx) (t target, err error) {
		if t.priced, err = catalog.ServiceToPrice(s.env, tx, serviceID, customerID); err != nil {
			return t, err
		}
		if t.context, err = serviceContext(tx, t.priced); err != nil || customerID == "" {
			return t, err
		}
		customer, err := tx.Organization(t.priced.CustomerKey)
		if err == nil {
			t.context.CustomerID, t.context.CustomerName = customer.ID, customer.Name
		}
		return t, err
	})
}

// serviceContext leaves out passwords, which no price depends on.
func serviceContext(tx *store.Tx, priced *store.Service) (*gen.PriceContext, error) {
	resolved, err := offer.Resolve(tx, priced)
	if err != nil {
		return nil, err
	}
	technical, err := tx.TechnicalService(priced.TechnicalServiceKey)
	if err != nil {
		return nil, err
	}
	about := &gen.PriceContext{ServiceID: resolved.ID, ServiceName: resolved.Name.In(auth.From(tx.Context()).Locale())}
	for _, p := range resolved.Parameters {
		if d := offer.Parameter(technical, p.DefinitionKey); d != nil && d.ValueType != gen.ParameterValueTypePwd {
			about.ServiceParameters = append(about.ServiceParameters, &gen.Setting{Key: d.ID, Value: p.Value})
		}
	}
	return about, nil
}

func (s *service) ImportSubscriptionPriceModel(ctx context.Context, customerID, subscriptionID string) (*gen.ExternalPriceModel, error) {
	return s.importModel(ctx, func(tx *store.Tx) (target, error) {
		caller := auth.From(ctx)
		priced, err := subscribedService(tx, customerID, subscriptionID, func(subscribed *store.Service) (bool, error) {
			return catalog.MayReprice(caller, subscribed), nil
		})
		return target{priced, &gen.PriceContext{CustomerID: customerID, SubscriptionID: subscriptionID}}, err
	})
}

// subscribedService returns a subscription's copy. One that is not the caller's business is not found.
func subscribedService(tx *store.Tx, customerID, subscriptionID string, isCallers func(*store.Service) (bool, error)) (*store.Service, error) {
	customer, err := tx.OrganizationByID(customerID)
	if err != nil {
		return nil, err
	}
	sub, err := tx.SubscriptionByID(customer.Key, subscriptionID)
	if err != nil {
		return nil, err
	}
	subscribed, err := tx.Service(sub.ServiceKey)
	if err != nil {
		return nil, err
	}
	if allowed, err := isCallers(subscribed); err != nil {
		return nil, err
	} else if !allowed {
		return nil, fault.NotFound(gen.ClassEnumSubscription, subscriptionID)
	}
	return subscribed, catalog.CheckRepriceable(sub)
}

// question is one call of getPriceModel.
type question struct {
	target
	adapter *store.BillingAdapter
	locales []string
}

// importModel calls the adapter between two transactions that each run findTarget.
func (s *service) importModel(ctx context.Context, findTarget func(*store.Tx) (target, error)) (*gen.ExternalPriceModel, error) {
	pose := func(tx *store.Tx) (q question, err error) {
		if q.target, err = findTarget(tx); err != nil {
			return q, err
		}
		if q.adapter, err = adapterOf(tx, q.priced.TechnicalServiceKey); err != nil {
			return q, err
		}
		if q.adapter.ID == store.NativeBilling {
			return q, fault.Denied("service %q uses %s, so its prices are saved with savePriceModel", q.priced.ID, store.NativeBilling)
		}
		q.locales, err = activeLocales(tx)
		return q, err
	}
	asked, err := store.View(ctx, s.env.DB, pose)
	if err != nil {
		return nil, err
	}
	model, err := s.fetch(ctx, asked)
	if err != nil {
		return nil, err
	}
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.ExternalPriceModel, error) {
		q, err := pose(tx)
		if err != nil {
			return nil, err
		}
		if q.priced.Key != asked.priced.Key || q.adapter.Key != asked.adapter.Key || !reflect.DeepEqual(q.context, asked.context) {
			return nil, fault.Stale("the service")
		}
		if err := model.save(tx, q.adapter, q.priced); err != nil {
			return nil, err
		}
		return showModel(tx, q.adapter, q.priced, "")
	})
}

func activeLocales(tx *store.Tx) (codes []string, err error) {
	languages, err := tx.Languages()
	for _, language := range languages {
		if language.Active {
			codes = append(codes, language.Code)
		}
	}
	slices.Sort(codes)
	return codes, err
}

// fetch passes on what the adapter says, and leaves the cause of a failed connection to the operator.
func (s *service) fetch(ctx context.Context, q question) (*priceModel, error) {
	failed := func(format string, args ...any) error {
		text := fmt.Sprintf("billing adapter %q %s", q.adapter.ID, fmt.Sprintf(format, args...))
		return fault.New(&gen.PriceModelException{}, "EXTERNAL_PRICE_MODEL", text, q.adapter.ID)
	}
	var answer *gen.AdapterPriceModel
	client, err := s.connect(ctx, q.adapter)
	if err == nil {
		answer, err = client.GetPriceModel(ctx, q.context, q.locales)
	}
	switch {
	case soap.IsFault(err):
		return nil, failed("answered: %.500v", err)
	case err != nil:
		s.env.Log.WarnContext(ctx, "fetching a price model failed", "adapter", q.adapter.ID, "error", err)
		return nil, failed("gave no answer; the operator's log has the cause")
	case answer == nil:
		return nil, failed("has no such price model")
	}
	model, err := checkModel(answer.UUID, view.Each(answer.Contents, func(c *gen.AdapterPriceContent) *gen.ExternalPriceContent {
		return (*gen.ExternalPriceContent)(c)
	}))
	if err != nil {
		return nil, failed("sent an unusable price model: %v", err)
	}
	return model, nil
}

func (s *service) PushPriceModel(ctx context.Context, customerID, subscriptionID, uuid string, contents []*gen.ExternalPriceContent) error {
	userKey := auth.From(ctx).User.Key
	pushesFor := func(a *store.BillingAdapter) bool { return a.PushUserKey == userKey }
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		if adapters, err := tx.BillingAdapters(); err != nil {
			return err
		} else if !slices.ContainsFunc(adapters, pushesFor) {
			return fault.Denied("only the user that the operator has named for a billing adapter may push price models")
		}
		var adapter *store.BillingAdapter
		priced, err := subscribedService(tx, customerID, subscriptionID, func(subscribed *store.Service) (_ bool, err error) {
			adapter, err = adapterOf(tx, subscribed.TechnicalServiceKey)
			return err == nil && pushesFor(adapter), err
		})
		if err != nil {
			return err
		}
		model, err := checkModel(uuid, contents)
		if err != nil {
			return err
		}
		return model.save(tx, adapter, priced)
	})
}
