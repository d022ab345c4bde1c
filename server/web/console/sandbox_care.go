package console

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"unicode"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/server/web"
)

func careClient(r *web.Request) *gen.CustomerCareServiceClient {
	return gen.NewCustomerCareServiceClient(r.Services())
}

type accountData struct {
	*gen.CustomerAccount
	Notes    []*gen.AccountNote
	Balances []*gen.AccountBalance
}

func customerAccount(r *web.Request) (page, error) {
	care, id := careClient(r), r.FormValue("customer")
	account, err := care.GetCustomerAccount(r.Context(), id)
	if err != nil {
		return page{}, err
	}
	comments, commentsErr := care.GetAccountComments(r.Context(), id)
	history, historyErr := care.GetAccountStatusHistory(r.Context(), id)
	data := accountData{CustomerAccount: account, Notes: slices.Concat(comments, history)}
	slices.SortFunc(data.Notes, func(a, b *gen.AccountNote) int { return cmp.Compare(b.Key, a.Key) })
	if may(r.Caller, "CustomerCareService.getAccountBalances") {
		data.Balances, err = care.GetAccountBalances(r.Context(), id)
	}
	return page{"customer_account", cmp.Or(account.Name, id), data}, errors.Join(commentsErr, historyErr, err)
}

func addAccountComment(r *web.Request) (string, error) {
	_, err := careClient(r).AddAccountComment(r.Context(), r.FormValue("customer"), r.PostFormValue("text"))
	return "The comment has been added.", err
}

func addAccountViolation(r *web.Request) (string, error) {
	_, err := careClient(r).AddAccountViolation(r.Context(), r.FormValue("customer"), r.PostFormValue("text"))
	return "The violation has been recorded.", err
}

func setAccountStatus(status gen.CustomerStatus) func(*web.Request) (string, error) {
	return func(r *web.Request) (string, error) {
		return "The account is now " + strings.ToLower(string(status)) + ".",
			careClient(r).SetAccountStatus(r.Context(), r.FormValue("customer"), status, r.PostFormValue("reason"))
	}
}

type restrictionsData struct {
	Key                    int64
	Audience, PaymentTypes string
}

func offerRestrictions(r *web.Request) (page, error) {
	details, err := readService(r)
	if err != nil {
		return page{}, err
	}
	stored, err := sandboxClient(r).GetOfferRestrictions(r.Context(), details.Key)
	if err != nil {
		return page{}, err
	}
	data := restrictionsData{details.Key, strings.Join(stored.Audience, "\n"), strings.Join(stored.PaymentTypeIDs, ", ")}
	if r.PostForm.Has("audience") {
		data.Audience, data.PaymentTypes = r.PostFormValue("audience"), r.PostFormValue("paymentTypes")
	}
	return page{"offer_restrictions", serviceName(&details.VOService), data}, nil
}

func restrictOffer(r *web.Request) (string, error) {
	separates := func(c rune) bool { return c == ',' || c == ';' }
	sent := &gen.OfferRestrictions{
		Audience:       strings.FieldsFunc(r.PostFormValue("audience"), func(c rune) bool { return separates(c) || unicode.IsSpace(c) }),
		PaymentTypeIDs: slices.DeleteFunc(strings.FieldsFunc(r.PostFormValue("paymentTypes"), separates), func(id string) bool { return strings.TrimSpace(id) == "" }),
	}
	return "The restrictions have been saved.", sandboxClient(r).RestrictOffer(r.Context(), r.Key("key"), sent)
}
