package console

import (
	"cmp"
	"context"
	"fmt"
	"slices"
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

type serviceData struct {
	*gen.VOServiceDetails
	Form *priceForm
}

func service(r *web.Request) (page, error) {
	details, err := readService(r)
	if err != nil {
		return page{}, err
	}
	data := serviceData{VOServiceDetails: details}
	if may(r.Caller, "ServiceProvisioningService.savePriceModel") && !pricesOf(details).External && !details.TechnicalService.ExternalBilling {
		data.Form, err = readPriceForm(r)
	}
	return page{"service", serviceName(&details.VOService), data}, err
}

// readPriceForm has the stored prices, or after a refusal what was typed. It edits a copy of the service.
func readPriceForm(r *web.Request) (*priceForm, error) {
	edited, err := readService(r)
	if err != nil {
		return nil, err
	}
	form, _, _ := editPrices(r, edited) // A mistake in the form is the refusal that the page shows.
	form.Currencies, err = catalog(r).GetSupportedCurrencies(r.Context())
	return form, err
}

func names[T ~string](constants []T) (all []string) {
	for _, constant := range constants {
		all = append(all, string(constant))
	}
	return all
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
