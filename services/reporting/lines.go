package reporting

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/souk-project/souk/billing"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/invoicing"
)

func billDetails(whose direction) func(*store.Tx, *sheet) error {
	return func(tx *store.Tx, s *sheet) error {
		s.headLines(billNumber, customer, subscription)
		return eachBill(tx, s, whose, func(b bill) error {
			var explained struct {
				Lines []billing.Line `json:"lines"`
			}
			err := json.Unmarshal([]byte(b.document.Lines), &explained)
			s.addLines(explained.Lines, b.Currency, count(b.Key), b.customer.Name, b.SubscriptionID)
			return err
		})
	}
}

func paymentPreview(tx *store.Tx, s *sheet) error {
	s.headLines(subscription, seller)
	own, err := tx.ReportedSubscriptions(store.AsCustomer, s.subject.Key)
	if err != nil {
		return err
	}
	for _, sub := range own {
		preview, err := invoicing.Preview(tx, sub.Key, 0)
		if err != nil {
			return err
		}
		if preview != nil {
			s.addLines(preview.Lines(), preview.Currency, plainID(sub.ID), sub.SellerName)
		}
	}
	return nil
}

func (s *sheet) headLines(leading ...column) {
	s.head(append(leading, serviceID, periodStart, periodEnd, item, calculation, currency, amount)...)
}

func (s *sheet) addLines(lines []billing.Line, currency string, leading ...string) {
	for _, line := range lines {
		s.row(slices.Concat(leading, []string{
			line.ServiceID, s.time(store.Instant(line.From)), s.time(store.Instant(line.To)),
			strings.TrimSpace(string(line.Kind) + " " + line.Item), line.Calculation, currency, money(line.Amount),
		})...)
	}
}
