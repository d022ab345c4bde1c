package payment

import (
	"fmt"

	"github.com/shopspring/decimal"

	"github.com/souk-project/souk/billing"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/view"
)

// OpenCharge has a bill that was just stored collected through a provider, if its
// payment type says so. Only a bill without a payment type may lack its subscription.
func OpenCharge(tx *store.Tx, bill *billing.Bill, sub *store.Subscription) error {
	typeID := bill.Customer.PaymentType
	if typeID == "" || typeID == store.Invoice || !bill.Gross.IsPositive() {
		return nil
	}
	paymentType, err := tx.PaymentType(typeID)
	if err != nil || !collectedByPSP(paymentType) {
		return err
	}
	info, err := tx.PaymentInfo(sub.PaymentInfoKey)
	if err != nil {
		return err
	}
	charge := &store.Charge{Record: store.Record{Key: bill.Key}, Status: gen.ChargeStatusOpen, Gross: cents(bill.Gross), Basis: store.ChargeBasis{
		Address: bill.Customer.Address, PurchaseOrder: bill.Label.PurchaseOrder,
		Positions: view.Each(bill.Charges, func(c *billing.Charge) store.ChargePosition {
			return store.ChargePosition{From: store.Instant(c.From), To: store.Instant(c.To), Net: cents(c.Total)}
		}),
	}}
	if bill.VAT != nil {
		charge.Basis.VATPercent = &store.Amount{Decimal: bill.VAT.Percent}
	}
	payWith(charge, info)
	return tx.InsertCharge(charge)
}

func cents(amount decimal.Decimal) store.Amount { return store.Amount{Decimal: amount.Round(2)} }

func payWith(charge *store.Charge, info *store.PaymentInfo) {
	charge.PaymentInfoKey, charge.PaymentInfoID, charge.PaymentTypeID, charge.ExternalID = info.Key, info.ID, info.PaymentTypeID, info.ExternalID
}

// followPaymentInfo takes over details that the customer has renewed or replaced
// since the bill. The provider stays, since only it can recognize a repeated transaction ID.
func followPaymentInfo(tx *store.Tx, charge *store.Charge, bill *store.Bill) (*store.PaymentType, error) {
	billed, err := tx.PaymentType(charge.PaymentTypeID)
	if err != nil {
		return nil, err
	}
	candidates := []int64{charge.PaymentInfoKey}
	if sub, err := store.Optional(tx.Subscription(bill.SubscriptionKey)); err != nil {
		return nil, err
	} else if sub != nil {
		candidates = []int64{sub.PaymentInfoKey, charge.PaymentInfoKey}
	}
	for _, key := range candidates {
		info, err := store.Optional(tx.PaymentInfo(key))
		usable := info != nil && info.ExternalID != ""
		if usable {
			usable, err = heldBy(tx, billed.PSPKey, info)
		}
		if err != nil {
			return nil, err
		}
		if usable {
			payWith(charge, info)
			return tx.PaymentType(info.PaymentTypeID)
		}
	}
	return billed, nil
}

// order is the arguments of one call of charge.
type order struct {
	*Request
	amounts *gen.ChargingData
}

// prepare brings a charge up to date. It returns nil, and gives the charge its status, if there is nothing to send.
func (s *service) prepare(tx *store.Tx, charge *store.Charge) (*order, error) {
	bill, err := tx.Bill(charge.Key)
	if err != nil {
		return nil, err
	}
	net, gross, err := owed(tx, bill)
	if err != nil {
		return nil, err
	}
	if charge.Gross.Decimal = gross; !gross.IsPositive() {
		charge.Status, charge.Detail = gen.ChargeStatusCredited, ""
		return nil, nil
	}
	paymentType, err := followPaymentInfo(tx, charge, bill)
	if err != nil {
		return nil, err
	}
	parties, err := tx.Organizations([]int64{bill.CustomerKey, bill.ChargerKey})
	if err != nil {
		return nil, err
	}
	account, err := tx.PSPAccount(bill.ChargerKey, paymentType.PSPKey)
	if err != nil {
		return nil, err
	}
	if problem := obstacle(charge, account, parties[bill.CustomerKey]); problem != "" {
		charge.Status, charge.Detail = gen.ChargeStatusFailedInternal, problem
		return nil, nil
	}
	info := &store.PaymentInfo{Record: store.Record{Key: charge.PaymentInfoKey}, ID: charge.PaymentInfoID, ExternalID: charge.ExternalID}
	request, err := newRequest(s.env, tx, parties[bill.ChargerKey], paymentType, info)
	if err != nil {
		return nil, err
	}
	request.Data.CurrentUserLocale, request.Data.PspIdentifier = "en", account.Identifier
	return &order{request, chargingData(charge, bill, parties[bill.CustomerKey], net)}, nil
}

func obstacle(charge *store.Charge, account *store.PSPAccount, customer *store.Organization) string {
	switch {
	case account == nil:
		return fmt.Sprintf("the seller has no account with the provider of %s", charge.PaymentTypeID)
	case customer == nil:
		return "the customer has been deleted"
	case charge.ExternalID == "":
		return fmt.Sprintf("the payment info %q is not registered with its provider", charge.PaymentInfoID)
	}
	return ""
}

// owed is what credit notes have left of a bill.
func owed(tx *store.Tx, bill *store.Bill) (net, gross decimal.Decimal, err error) {
	notes, err := tx.CreditNotes([]int64{bill.Key})
	net, gross = bill.Net.Decimal, bill.Gross.Decimal
	for _, note := range notes[bill.Key] {
		net, gross = net.Sub(note.Net.Decimal), gross.Sub(note.Gross.Decimal)
	}
	return net, gross, err
}

// chargingData counts credit notes as discount, so that the positions less the discount are always the net amount.
func chargingData(charge *store.Charge, bill *store.Bill, customer *store.Organization, net decimal.Decimal) *gen.ChargingData {
	data := &gen.ChargingData{
		TransactionID: bill.Key, CustomerKey: &bill.CustomerKey, SellerKey: &bill.ChargerKey,
		Address: charge.Basis.Address, Email: customer.Email, ExternalIdentifier: charge.ExternalID,
		Currency: bill.Currency, NetAmount: &net, GrossAmount: new(charge.Gross.Decimal),
		PeriodStartTime: new(bill.PeriodStart.Time()), PeriodEndTime: new(bill.PeriodEnd.Time()),
		SubscriptionID: bill.SubscriptionID, Pon: charge.Basis.PurchaseOrder,
	}
	discount := net.Neg()
	for i, p := range charge.Basis.Positions {
		discount = discount.Add(p.Net.Decimal)
		data.PriceModelData = append(data.PriceModelData, &gen.PriceModelData{Position: i, StartDate: int64(p.From), EndDate: int64(p.To), NetAmount: &p.Net.Decimal})
	}
	if !discount.IsZero() {
		data.NetDiscount = &discount
	}
	if percent := charge.Basis.VATPercent; percent != nil {
		data.Vat, data.VatAmount = percentText(percent.Decimal), new(charge.Gross.Sub(net))
	}
	return data
}

// percentText has at least one decimal, as in the billing XML.
func percentText(percent decimal.Decimal) string {
	if percent.IsInteger() {
		return percent.StringFixed(1)
	}
	return percent.String()
}
