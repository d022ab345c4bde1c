package reporting

import (
	"maps"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/offer"
)

func customerSubscriptions(tx *store.Tx, s *sheet) error {
	s.head(subscription, serviceID, seller, status, activated, ended, purchaseOrder, users)
	own, err := tx.ReportedSubscriptions(store.AsCustomer, s.subject.Key)
	for _, sub := range own {
		s.row(plainID(sub.ID), plainID(sub.ServiceID), sub.SellerName, string(sub.Status), s.time(sub.ActivatedAt), s.time(sub.DeactivatedAt), sub.PurchaseOrder, count(sub.Users))
	}
	return err
}

// supplierCustomers has a row for each subscription, and one for each customer without any.
func supplierCustomers(tx *store.Tx, s *sheet) error {
	s.head(customerID, customer, country, email, subscription, serviceID, seller, status, activated, ended)
	relations, err := tx.Customers(s.subject.Key)
	if err != nil {
		return err
	}
	sold, err := tx.ReportedSubscriptions(store.AsSupplier, s.subject.Key)
	if err != nil {
		return err
	}
	byCustomer := map[int64][]*store.ReportedSubscription{}
	for _, sub := range sold {
		byCustomer[sub.CustomerKey] = append(byCustomer[sub.CustomerKey], sub)
	}
	organizations, err := tx.Organizations(store.Keys(relations, func(c *store.Customer) int64 { return c.CustomerKey }))
	if err != nil {
		return err
	}
	for _, relation := range relations {
		org, bought := organizations[relation.CustomerKey], byCustomer[relation.CustomerKey]
		if len(bought) == 0 {
			bought = []*store.ReportedSubscription{{}}
		}
		for _, sub := range bought {
			s.row(org.ID, org.Name, org.Country, org.Email,
				plainID(sub.ID), plainID(sub.ServiceID), sub.SellerName, string(sub.Status), s.time(sub.ActivatedAt), s.time(sub.DeactivatedAt))
		}
	}
	return nil
}

func providerSubscriptions(tx *store.Tx, s *sheet) error {
	s.head(technicalService, supplierID, supplier, serviceID, status, subscriptions)
	hosted, err := tx.ReportedSubscriptions(store.AsProvider, s.subject.Key)
	counts := tally{}
	for _, sub := range hosted {
		counts.add(1, sub.TechnicalServiceID, sub.SupplierID, sub.SupplierName, plainID(sub.ServiceID), string(sub.Status))
	}
	counts.addTo(s)
	return err
}

func providerInstances(tx *store.Tx, s *sheet) error {
	s.head(technicalService, instance, customerID, customer, subscription, status, activated, parameters, users)
	hosted, err := tx.ReportedSubscriptions(store.AsProvider, s.subject.Key)
	if err != nil {
		return err
	}
	technical, err := tx.TechnicalServices(store.Keys(hosted, func(sub *store.ReportedSubscription) int64 { return sub.TechnicalServiceKey }))
	if err != nil {
		return err
	}
	for _, sub := range hosted {
		if !hasEnded(sub) {
			s.row(sub.TechnicalServiceID, sub.InstanceID, sub.CustomerID, sub.CustomerName, sub.ID, string(sub.Status), s.time(sub.ActivatedAt),
				parameterList(technical[sub.TechnicalServiceKey], sub.Parameters), count(sub.Users))
		}
	}
	return nil
}

func hasEnded(sub *store.ReportedSubscription) bool {
	return (&store.Subscription{Status: sub.Status}).Ended()
}

func parameterList(t *store.TechnicalService, values []store.Parameter) string {
	var pairs []string
	for _, p := range values {
		if definition := offer.Parameter(t, p.DefinitionKey); definition != nil && p.Value != "" {
			if definition.ValueType == gen.ParameterValueTypePwd {
				p.Value = offer.Mask
			}
			pairs = append(pairs, definition.ID+"="+p.Value)
		}
	}
	return strings.Join(pairs, ", ")
}

func customerEvents(tx *store.Tx, s *sheet) error {
	s.head(subscription, serviceID, event, actor, occurrences)
	return sumEvents(tx, s, store.AsCustomer, func(sub *store.ReportedSubscription, u store.ReportedUsage) []string {
		return []string{plainID(sub.ID), plainID(sub.ServiceID), u.EventID, u.Actor}
	})
}

func providerEvents(tx *store.Tx, s *sheet) error {
	s.head(technicalService, supplierID, supplier, serviceID, event, occurrences)
	return sumEvents(tx, s, store.AsProvider, func(sub *store.ReportedSubscription, u store.ReportedUsage) []string {
		return []string{sub.TechnicalServiceID, sub.SupplierID, sub.SupplierName, plainID(sub.ServiceID), u.EventID}
	})
}

func sumEvents(tx *store.Tx, s *sheet, side store.Side, cells func(*store.ReportedSubscription, store.ReportedUsage) []string) error {
	listed, err := tx.ReportedSubscriptions(side, s.subject.Key)
	if err != nil {
		return err
	}
	byKey := make(map[int64]*store.ReportedSubscription, len(listed))
	for _, sub := range listed {
		byKey[sub.Key] = sub
	}
	usage, err := tx.ReportedUsage(side, s.subject.Key, s.from, s.until)
	counts := tally{}
	for _, u := range usage {
		counts.add(u.Count, cells(byKey[u.SubscriptionKey], u)...)
	}
	counts.addTo(s)
	return err
}

// tally counts rows of equal cells, which it joins with a character that no text holds.
type tally map[string]int64

func (t tally) add(n int64, cells ...string) { t[strings.Join(cells, "\x00")] += n }

func (t tally) addTo(s *sheet) {
	for _, cells := range slices.Sorted(maps.Keys(t)) {
		s.row(append(strings.Split(cells, "\x00"), count(t[cells]))...)
	}
}
