package market

import (
	"cmp"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/server/web"
	"github.com/souk-project/souk/services/invoicing"
)

const (
	awaitsApproval = "Your request is waiting for approval."
	changesSaved   = "Your changes have been saved."
)

// orderPage is the form that subscribes to a service, or upgrades a subscription to it.
type orderPage struct {
	Service *gen.VOService
	// Current is the subscription to upgrade, or nil.
	Current    *gen.VOSubscriptionDetails
	Parameters parameterForm
	Roles      []*gen.VORoleDefinition
	Attributes []*gen.VOUda
	// Wallet is nil if the order needs no payment data.
	Wallet   *wallet
	Document *priceDocument
	Estimate *gen.BillStatement
}

func (v *visit) order() error {
	o, err := v.loadOrder()
	if err != nil {
		return err
	}
	page := web.Page{Title: "Order " + serviceName(o.Service), Data: o}
	if v.posted() {
		page.Err = v.readOrder(o)
	} else {
		v.suggest(o)
	}
	if page.Err == nil && v.PostFormValue("do") == "order" {
		if page.Err = v.place(o); page.Err == nil {
			return nil
		}
	}
	if chargeable(o.Service.PriceModel) {
		o.Estimate, err = invoicing.Estimate(v.Context(), v.Env(), o.Service, v.rolesInOrder(o))
		page.Err = cmp.Or(page.Err, err)
	}
	o.Parameters = v.parametersOn(&page, o.Service, false)
	return v.render("order", page)
}

func (v *visit) loadOrder() (o *orderPage, err error) {
	ctx := v.Context()
	if o, err = v.orderedService(); err != nil {
		return nil, err
	}
	if o.Roles, err = v.subscriptions().GetServiceRolesForService(ctx, o.Service); err != nil {
		return nil, err
	}
	if o.Attributes, err = v.attributes(o.Service.SellerID, o.Current); err != nil {
		return nil, err
	}
	if o.Document, err = v.priceDocumentOf(o.Service); err != nil {
		return nil, err
	}
	if chargeable(o.Service.PriceModel) {
		o.Wallet, err = v.loadWallet()
	}
	return o, err
}

func (v *visit) orderedService() (*orderPage, error) {
	id := v.URL.Query().Get("upgrade")
	if id == "" {
		entry, err := v.offered()
		if err != nil {
			return nil, err
		}
		return &orderPage{Service: &entry.VOService}, nil
	}
	current, err := v.subscriptions().GetSubscriptionDetails(v.Context(), id)
	if err != nil {
		return nil, err
	}
	options, err := v.subscriptions().GetUpgradeOptions(v.Context(), id)
	target := find(options, func(s *gen.VOService) bool { return s.Key == v.Key("key") })
	if target == nil {
		return nil, cmp.Or[error](err, web.ErrNotFound)
	}
	for _, p := range target.Parameters {
		held := find(current.SubscribedService.Parameters, func(held *gen.VOParameter) bool {
			return held.ParameterDefinition.ParameterID == p.ParameterDefinition.ParameterID
		})
		if held != nil && p.Configurable && p.ParameterDefinition.ValueType != gen.ParameterValueTypePwd {
			p.Value = held.Value
		}
	}
	return &orderPage{Service: target, Current: current}, nil
}

// attributes returns what a seller asks its customers to fill in, with the values that they gave before.
func (v *visit) attributes(sellerID string, current *gen.VOSubscriptionDetails) (asked []*gen.VOUda, err error) {
	definitions, err := v.account().GetUdaDefinitionsForCustomer(v.Context(), sellerID)
	if soap.IsFault(err) {
		return nil, nil // Only suppliers define attributes.
	}
	for _, definition := range definitions {
		if definition.ConfigurationType == gen.UdaConfigurationTypeSupplier {
			continue
		}
		attribute := &gen.VOUda{UdaDefinition: definition, UdaValue: new(definition.DefaultValue)}
		if definition.TargetType == string(store.UdaOnCustomer) {
			attribute.TargetObjectKey = v.Caller.Org.Key
		} else if current != nil {
			attribute.TargetObjectKey = current.Key
		}
		if attribute.TargetObjectKey != 0 {
			given, err := v.account().GetUdasForCustomer(v.Context(), definition.TargetType, attribute.TargetObjectKey, sellerID)
			if err != nil && !soap.IsFault(err) { // A fault says that this is no customer of the seller yet.
				return nil, err
			}
			attribute = cmp.Or(find(given, func(u *gen.VOUda) bool { return u.UdaDefinition.Key == definition.Key }), attribute)
		}
		asked = append(asked, attribute)
	}
	return asked, err
}

// suggest fills the form in for its first showing.
func (v *visit) suggest(o *orderPage) {
	v.Form.Set("name", o.Service.ServiceID)
	v.Form.Set("assign", "true")
	v.Form.Set("company", v.Caller.Org.Name)
	v.Form.Set("email", v.Caller.User.Email)
	v.Form.Set("address", v.Caller.Org.Address)
	if len(o.Roles) > 0 {
		v.Form.Set("role", o.Roles[0].RoleID)
	}
	if o.Wallet != nil && len(o.Wallet.Contacts) > 0 {
		v.Form.Set("contact", strconv.FormatInt(o.Wallet.Contacts[0].Key, 10))
	}
	if o.Current != nil && o.Current.PaymentInfo != nil && o.Current.BillingContact != nil {
		v.Form.Set("payment", strconv.FormatInt(o.Current.PaymentInfo.Key, 10))
		v.Form.Set("contact", strconv.FormatInt(o.Current.BillingContact.Key, 10))
	}
}

func (v *visit) readOrder(o *orderPage) error {
	for _, attribute := range o.Attributes {
		attribute.UdaValue = new(v.PostFormValue("a." + strconv.FormatInt(attribute.UdaDefinition.Key, 10)))
	}
	return v.readParameters(o.Service.Parameters, false)
}

// rolesInOrder has an entry for each user whom the subscription would have.
func (v *visit) rolesInOrder(o *orderPage) (roles []string) {
	if o.Current == nil && v.Form.Get("assign") != "" {
		return []string{v.Form.Get("role")}
	}
	if o.Current != nil {
		for _, license := range o.Current.UsageLicenses {
			roles = append(roles, cmp.Or(license.RoleDefinition, new(gen.VORoleDefinition)).RoleID)
		}
	}
	return roles
}

func (v *visit) number(name string) int64 {
	number, _ := strconv.ParseInt(v.Form.Get(name), 10, 64) // 0 is no object's key.
	return number
}

func (v *visit) chosenRole(roles []*gen.VORoleDefinition) *gen.VORoleDefinition {
	return find(roles, func(r *gen.VORoleDefinition) bool { return r.RoleID == v.PostFormValue("role") })
}

// place sends the order and, if it is taken, answers the browser.
func (v *visit) place(o *orderPage) error {
	if model := o.Service.PriceModel; model != nil && web.Text(model.License) != "" && v.PostFormValue("accept") == "" {
		return &web.Problem{Status: http.StatusBadRequest, Text: "Please accept the license agreement."}
	}
	if v.PostFormValue("version") != o.Version() {
		return &web.Problem{Status: http.StatusConflict, Text: "The seller has changed this offer. Please check it and order again."}
	}
	payment, contact, err := v.chosenPayment(o.Wallet)
	if err != nil {
		return err
	}
	attributes := slices.DeleteFunc(slices.Clone(o.Attributes), func(a *gen.VOUda) bool { return a.Key == 0 && web.Text(a.UdaValue) == "" })
	var placed *gen.VOSubscription
	if o.Current != nil {
		placed, err = v.subscriptions().UpgradeSubscription(v.Context(), &o.Current.VOSubscription, o.Service, payment, contact, attributes)
	} else {
		var users []*gen.VOUsageLicense
		if user := v.Caller.User; v.PostFormValue("assign") != "" {
			users = append(users, &gen.VOUsageLicense{User: &gen.VOUser{Key: user.Key, UserID: user.ID}, RoleDefinition: v.chosenRole(o.Roles)})
		}
		sub := &gen.VOSubscription{SubscriptionID: strings.TrimSpace(v.PostFormValue("name")), PurchaseOrderNumber: v.PostFormValue("reference")}
		placed, err = v.subscriptions().SubscribeToService(v.Context(), sub, o.Service, users, payment, contact, attributes)
	}
	switch {
	case err != nil:
		return err
	case placed == nil:
		return v.Redirect(v.link("/subscriptions"), awaitsApproval)
	}
	return v.Redirect(v.link("/subscription", "id", placed.SubscriptionID), "Thank you. Your order has been placed.")
}

// Version changes with the offer and its prices, so that nobody orders at a price that was not shown.
func (o *orderPage) Version() string {
	model := cmp.Or(o.Service.PriceModel, new(gen.VOPriceModel))
	return strings.Join([]string{strconv.Itoa(o.Service.Version), strconv.FormatInt(model.Key, 10), strconv.Itoa(model.Version)}, ".")
}

// chosenPayment saves a new billing address, and selects it in case the form is shown again.
func (v *visit) chosenPayment(w *wallet) (*gen.VOPaymentInfo, *gen.VOBillingContact, error) {
	if w == nil {
		return nil, nil, nil
	}
	payment := w.payment(v.number("payment"))
	if contact := w.contact(v.number("contact")); contact != nil {
		return payment, contact, nil
	}
	contact := &gen.VOBillingContact{CompanyName: v.PostFormValue("company"), Email: v.PostFormValue("email"), Address: v.PostFormValue("address")}
	for n := 1; contact.ID == "" || slices.ContainsFunc(w.Contacts, func(c *gen.VOBillingContact) bool { return c.ID == contact.ID }); n++ {
		contact.ID = "Address " + strconv.Itoa(n)
	}
	contact, err := v.account().SaveBillingContact(v.Context(), contact)
	if err == nil {
		w.Contacts = append(w.Contacts, contact)
		v.Form.Set("contact", strconv.FormatInt(contact.Key, 10))
	}
	return payment, contact, err
}
