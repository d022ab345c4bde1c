package reporting

import (
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/xmlwire"
)

func supplierServices(tx *store.Tx, s *sheet) error {
	s.head(serviceID, serviceName, technicalService, status, marketplace, subscriptions, priceModel, timeUnit, currency, oneTimeFee, perSubscription, perUser)
	offered, err := tx.ReportedServicesOfSupplier(s.subject.Key)
	for _, v := range offered {
		cells := []string{v.ID, v.Name.In(s.locale), v.TechnicalServiceID, string(v.Status), v.MarketplaceID, count(v.Subscriptions)}
		s.row(append(cells, priceCells(v.PriceModel)...)...)
	}
	return err
}

func priceCells(m *store.PriceModel) []string {
	switch {
	case m == nil:
		return make([]string, 6)
	case m.External():
		return []string{"EXTERNAL", "", "", "", "", ""}
	case !m.Chargeable():
		return []string{string(m.Type), "", "", "", "", ""}
	}
	perUser := price(m.PerUser)
	if steps := m.UserSteps; len(steps) > 0 {
		perUser = price(steps[0].Price) + " … " + price(steps[len(steps)-1].Price)
	}
	return []string{string(m.Type), string(m.Period), m.Currency, price(m.OneTimeFee), price(m.PerSubscription), perUser}
}

// price has two decimals, or more where they count.
func price(p store.Amount) string {
	if p.Equal(p.Round(2)) {
		return money(p.Decimal)
	}
	return xmlwire.FormatDecimal(p.Decimal)
}

func providerSuppliers(tx *store.Tx, s *sheet) error {
	s.head(supplierID, supplier, technicalService, serviceID, status, subscriptions)
	offered, err := tx.ReportedServicesOfProvider(s.subject.Key)
	for _, v := range offered {
		s.row(v.SupplierID, v.SupplierName, v.TechnicalServiceID, v.ID, string(v.Status), count(v.Subscriptions))
	}
	return err
}

func externalServices(tx *store.Tx, s *sheet) error {
	s.head(supplierID, supplier, serviceID, serviceName, status, marketplace, baseURL)
	offered, err := tx.ReportedExternalServices()
	for _, v := range offered {
		s.row(v.SupplierID, v.SupplierName, v.ID, v.Name.In(s.locale), string(v.Status), v.MarketplaceID, v.BaseURL)
	}
	return err
}
