package market

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/server/web"
	"github.com/souk-project/souk/services/settings"
)

// wallet is what an organization can pay with, and where its bills can go.
type wallet struct {
	Payments []*gen.VOPaymentInfo
	Contacts []*gen.VOBillingContact
}

// loadWallet returns nil on a platform that asks its customers for no payment data.
func (v *visit) loadWallet() (w *wallet, err error) {
	if hidden, err := store.View(v.Context(), v.Env().DB, settings.HidePaymentInformation.Get); hidden || err != nil {
		return nil, err
	}
	w = new(wallet)
	if w.Payments, err = v.account().GetPaymentInfos(v.Context()); err != nil {
		return nil, err
	}
	w.Contacts, err = v.account().GetBillingContacts(v.Context())
	return w, err
}

func (w *wallet) payment(key int64) *gen.VOPaymentInfo {
	return find(w.Payments, func(p *gen.VOPaymentInfo) bool { return p.Key == key })
}

func (w *wallet) contact(key int64) *gen.VOBillingContact {
	return find(w.Contacts, func(c *gen.VOBillingContact) bool { return c.Key == key })
}

func collectedByProvider(t *gen.VOPaymentType) bool {
	return t.CollectionType == gen.PaymentCollectionTypePaymentServiceProvider
}

// typeName puts the ID of a payment type into words, if the operator has given it no other name.
func typeName(t *gen.VOPaymentType) string {
	if t.Name == "" || t.Name == t.PaymentTypeID {
		return web.Words(t.PaymentTypeID)
	}
	return t.Name
}

type paymentPage struct {
	Wallet *wallet
	// Types are those that can be registered with a provider.
	Types []*gen.VOPaymentType
	// Draft is the form for a new billing contact.
	Draft *gen.VOBillingContact
	// Refused is the contact whose form is shown again.
	Refused *gen.VOBillingContact
}

func (v *visit) payment() (err error) {
	org := v.Caller.Org
	data := &paymentPage{Draft: &gen.VOBillingContact{CompanyName: org.Name, Email: org.Email, Address: org.Address}}
	if data.Wallet, err = v.loadWallet(); err != nil {
		return err
	}
	page := web.Page{Title: "Payment", Data: data}
	if v.posted() && data.Wallet != nil {
		if page.Err = v.changeWallet(data); page.Err == nil {
			return nil
		}
	}
	if data.Types, err = v.account().GetAvailablePaymentTypes(v.Context()); err != nil {
		return err
	}
	data.Types = slices.DeleteFunc(data.Types, func(t *gen.VOPaymentType) bool { return !collectedByProvider(t) })
	return v.render("payment", page)
}

// changeWallet does what a form asks and, if that works, answers the browser.
func (v *visit) changeWallet(p *paymentPage) (err error) {
	ctx, key, version := v.Context(), v.number("key"), int(v.number("version"))
	links := gen.NewPaymentServiceClient(v.services)
	var notice string
	switch v.PostFormValue("do") {
	case "register":
		return v.visitProvider(links.GetRegistrationLink(ctx, v.PostFormValue("type"), strings.TrimSpace(v.PostFormValue("method"))))
	case "reregister":
		return v.visitProvider(links.GetReregistrationLink(ctx, key))
	case "remove-method":
		notice, err = "The payment method has been removed.", v.account().DeletePaymentInfo(ctx, &gen.VOPaymentInfo{Key: key, Version: version})
	case "save-contact":
		notice, err = "The billing contact has been saved.", v.saveContact(p, key, version)
	case "remove-contact":
		notice, err = "The billing contact has been removed.", v.account().DeleteBillingContact(ctx, &gen.VOBillingContact{Key: key, Version: version})
	default:
		err = web.ErrNotFound
	}
	if err != nil {
		return err
	}
	return v.Redirect(v.URL.RequestURI(), notice)
}

func (v *visit) visitProvider(link *gen.RegistrationLink, err error) error {
	if err != nil {
		return err
	}
	return v.Forward(link.URL)
}

func (v *visit) saveContact(p *paymentPage, key int64, version int) error {
	shown := cmp.Or(p.Wallet.contact(key), p.Draft)
	sent := *shown
	sent.Key, sent.Version = key, version
	v.fill(map[string]*string{"name": &sent.ID, "company": &sent.CompanyName, "email": &sent.Email, "address": &sent.Address})
	// A contact that follows the organization would ignore an address of its own.
	sent.OrgAddressUsed = shown.OrgAddressUsed && sent.CompanyName == shown.CompanyName && sent.Email == shown.Email && sent.Address == shown.Address
	_, err := v.account().SaveBillingContact(v.Context(), &sent)
	if p.Refused = shown; !web.IsConflict(err) {
		*shown = sent
	}
	return err
}

var errNoPayment = &web.Problem{Status: http.StatusBadRequest, Text: "Please choose a payment method and a billing contact."}

func showPaymentResult(r *web.Request) error {
	const action, payment = "Go to your payment methods", "/marketplace/payment"
	if r.FormValue("success") == "true" {
		return tell(r, "Payment method saved", message{"You can now choose it for a subscription.", action, payment})
	}
	return tell(r, "Payment method not saved", message{"The registration with the payment provider was cancelled or has failed.", action, payment})
}
