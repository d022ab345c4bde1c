package console

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/server/web"
)

func catalog(r *web.Request) *gen.ServiceProvisioningServiceClient {
	return gen.NewServiceProvisioningServiceClient(r.Services())
}

func serviceName(s *gen.VOService) string { return cmp.Or(web.Text(s.Name), s.ServiceID) }

func services(r *web.Request) (page, error) {
	all, err := catalog(r).GetSuppliedServices(r.Context())
	all = slices.DeleteFunc(all, func(s *gen.VOService) bool { return !matches(r, s.ServiceID, serviceName(s)) })
	slices.SortStableFunc(all, func(a, b *gen.VOService) int { return compareNames(serviceName(a), serviceName(b)) })
	return page{"services", "Services", pageOf(r, all)}, err
}

func readService(r *web.Request) (*gen.VOServiceDetails, error) {
	details, err := catalog(r).GetServiceDetails(r.Context(), &gen.VOService{Key: r.Key("key")})
	if details == nil && err == nil {
		return nil, web.ErrNotFound
	}
	return details, err
}

// pricesOf returns a service's price model, or the one to start from.
func pricesOf(service *gen.VOServiceDetails) *gen.VOPriceModel {
	return cmp.Or(service.PriceModel, gen.NewVOPriceModel())
}

// amount is a price that the form can change.
type amount struct {
	Field, Label string
	price        *gen.Decimal
}

// amounts are the main prices: those without steps.
func amounts(prices *gen.VOPriceModel) []amount {
	all := []amount{{"perPeriod", "Recurring fee", &prices.PricePerPeriod}, {"oneTime", "One-time fee", &prices.OneTimeFee}}
	if len(prices.SteppedPrices) == 0 {
		all = append(all, amount{"perUser", "For each user", &prices.PricePerUserAssignment})
	}
	for _, event := range prices.ConsideredEvents {
		if id := event.EventDefinition.EventID; len(event.SteppedPrices) == 0 {
			all = append(all, amount{"event:" + id, "For each " + id, &event.EventPrice})
		}
	}
	return all
}

// priceForm holds the stored prices, or after a refusal what was typed.
type priceForm struct {
	Values                     map[string]string
	Amounts                    []amount
	Types, Periods, Currencies []string
}

type serviceData struct {
	*gen.VOServiceDetails
	Form *priceForm
}

func service(r *web.Request) (page, error) {
	details, err := readService(r)
	if err != nil {
		return page{}, err
	}
	data, prices := serviceData{VOServiceDetails: details}, pricesOf(details)
	if may(r.Caller, "ServiceProvisioningService.savePriceModel") && !prices.External {
		data.Form, err = newPriceForm(r, prices)
	}
	return page{"service", serviceName(&details.VOService), data}, err
}

func newPriceForm(r *web.Request, prices *gen.VOPriceModel) (form *priceForm, err error) {
	form = &priceForm{
		Amounts: amounts(prices), Types: names(gen.PriceModelTypeValues()), Periods: names(gen.PricingPeriodValues()),
		Values: map[string]string{
			"type": string(prices.Type), "period": string(cmp.Or(prices.Period, gen.PricingPeriodMonth)),
			"currency": prices.CurrencyISOCode, "freeDays": strconv.Itoa(prices.FreePeriod),
		},
	}
	for _, a := range form.Amounts {
		form.Values[a.Field] = a.price.StringFixed(max(2, -gen.MustDecimal(a.price.String()).Exponent()))
	}
	// After a conflict the other person's prices must be seen before they are overwritten.
	if number(r, "pricesVersion") == int64(prices.Version) {
		for field := range form.Values {
			form.Values[field] = r.PostFormValue(field)
		}
	}
	form.Values["pricesVersion"] = strconv.Itoa(prices.Version)
	form.Currencies, err = catalog(r).GetSupportedCurrencies(r.Context())
	return form, err
}

func names[T ~string](constants []T) (all []string) {
	for _, constant := range constants {
		all = append(all, string(constant))
	}
	return all
}

func savePrices(r *web.Request) (string, error) {
	details, err := readService(r)
	if err != nil {
		return "", err
	}
	prices := pricesOf(details)
	details.Version, prices.Version = int(number(r, "version")), int(number(r, "pricesVersion"))
	prices.Type, prices.Period, prices.CurrencyISOCode = gen.PriceModelType(r.FormValue("type")), gen.PricingPeriod(r.FormValue("period")), r.FormValue("currency")
	if !prices.Type.Valid() || !prices.Period.Valid() {
		return "", badInput("Choose a calculation and a period from the lists.")
	}
	typed := func(field string) string { return cmp.Or(strings.TrimSpace(r.FormValue(field)), "0") }
	days, err := strconv.ParseInt(typed("freeDays"), 10, 32)
	if err != nil {
		return "", badInput("The free trial must be a whole number of days.")
	}
	prices.FreePeriod = int(days)
	for _, a := range amounts(prices) {
		if *a.price, err = gen.ParseDecimal(typed(a.Field)); err != nil {
			return "", badInput("%s: %q is not an amount such as 12.50.", a.Label, typed(a.Field))
		}
	}
	_, err = catalog(r).SavePriceModel(r.Context(), details, prices)
	return "The prices have been saved.", err
}

func activate(r *web.Request) (string, error) { return changeStatus(r, catalog(r).ActivateService) }

func deactivate(r *web.Request) (string, error) { return changeStatus(r, catalog(r).DeactivateService) }

// changeStatus sends the whole service, since an approver is shown it, in the version that the user saw.
func changeStatus(r *web.Request, change func(context.Context, *gen.VOService) (*gen.VOService, error)) (string, error) {
	details, err := readService(r)
	if err != nil {
		return "", err
	}
	details.Version = int(number(r, "version"))
	changed, err := change(r.Context(), &details.VOService)
	if changed == nil {
		return "The change waits for approval.", err
	}
	return fmt.Sprintf("The service is now %s.", strings.ToLower(string(changed.Status))), err
}
