package console_test

import (
	"bytes"
	"fmt"
	"net/http"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server/web/webtest"
)

// importRich gives a shop's application a license, a role, and a parameter with options.
func importRich(shop *souktest.Shop) {
	file := souktest.TechnicalFile("rich", shop.Application.URL, "",
		`<Role id="EDITOR"><LocalizedName locale="en">Editor</LocalizedName><LocalizedDescription locale="en">Writes</LocalizedDescription></Role>`)
	file = bytes.Replace(file, []byte("<ParameterDefinition"), []byte(`<LocalizedLicense locale="en">Use it well.</LocalizedLicense>
		<ParameterDefinition id="REGION" valueType="ENUMERATION">
			<Options><Option id="eu"><LocalizedOption locale="en">Europe</LocalizedOption></Option><Option id="us"><LocalizedOption locale="en">America</LocalizedOption></Option></Options>
			<LocalizedDescription locale="en">Region</LocalizedDescription>
		</ParameterDefinition><ParameterDefinition`), 1)
	shop.Import("rich", file)
}

func TestThePriceFormSetsEveryKindOfPriceAndLosesNone(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	shop, ctx := w.Shop("maker"), t.Context()
	importRich(shop)
	storage, region := shop.Parameter("STORAGE", "25"), shop.Parameter("REGION", "eu")
	draft := testenv.Must(shop.Supplier.Catalog.CreateService(ctx, shop.Technical, &gen.VOService{ServiceID: "notes", Parameters: []*gen.VOParameter{storage, region}}, nil))(t)
	c, path := webtest.LogIn(t, w, shop.Supplier), fmt.Sprint("/console/services/", draft.Key)
	stored := func() *gen.VOServiceDetails {
		return testenv.Must(shop.Supplier.Catalog.GetServiceDetails(ctx, &draft.VOService))(t)
	}
	save := func(changes ...string) *webtest.Page {
		return c.Submit(c.Get(path), "prices", append(changes, "do", "prices")...)
	}
	event, parameter := fmt.Sprint("event:", shop.Event("EXPORT").Key), fmt.Sprint("parameter:", storage.ParameterDefinition.Key)
	option, role := fmt.Sprint("option:", region.ParameterDefinition.ParameterOptions[0].Key), fmt.Sprint(":role:", shop.Technical.RoleDefinitions[0].Key)
	steps := func(field string, cells ...string) (fields []string) {
		for i, cell := range cells {
			fields = append(fields, field+[]string{":limit", ":price"}[i%2], cell)
		}
		return fields
	}

	save("perPeriod", "10").Want(http.StatusBadRequest, "free of charge has no prices")
	save("type", "PRO_RATA", "perPeriod", "10", "oneTime", "5", "freeDays", "14", "perUser"+role, "6", event, "0.125",
		parameter+":user", "0.01", parameter+role, "0.02", option, "7", option+":user", "0.70", option+role, "0.07").Want(http.StatusOK, "have been saved")
	save(append(steps("perUser", "", "3", "5", "4"), steps(parameter, "100", "0.5", "", "0.25")...)...).Want(http.StatusOK,
		"10.00 EUR / Month", "Free trial, in days 14", "One-time fee 5.00 EUR", "For each user up to 5: 4.00 above that: 3.00", "as EDITOR 6.00 EUR", "EXPORT 0.125 EUR",
		"STORAGE up to 100: 0.50 above that: 0.25 and 0.01 for each user and 0.02 for each EDITOR", "REGION: eu 7.00 EUR and 0.70 for each user and 0.07 for each EDITOR")
	testenv.Equal(t, "the license", *stored().PriceModel.License, "Use it well.")

	for complaint, fields := range map[string][]string{
		"is not an amount": {event, "1,5"}, "empty one or the other": {"perUser", "2"}, "exactly one step": steps(event, "5", "1", "9", "2"),
		"has no price": steps(event, "5", ""), "not a whole number": steps(event, "few", "1"), "from the lists": {"period", "EON"},
	} {
		testenv.Equal(t, "what was typed", save(append(fields, "oneTime", "99")...).Want(http.StatusBadRequest, complaint).Field("oneTime"), "99")
	}

	// The form has no field for the description, nor for a price of a parameter that has options.
	form, before := c.Get(path), stored()
	before.PriceModel.Description = new("Fair prices")
	for _, p := range before.PriceModel.SelectedParameters {
		p.PricePerUser = gen.MustDecimal("0.03")
	}
	before = testenv.Must(shop.Supplier.Catalog.SavePriceModel(ctx, before, before.PriceModel))(t)
	testenv.Equal(t, "the price after a conflict", c.Submit(form, "prices", "do", "prices").Want(http.StatusConflict).Field(parameter+":user"), "0.03")
	save().Want(http.StatusOK, "have been saved")
	testenv.Equal(t, "the model after saving it untouched", stored().PriceModel, before.PriceModel)

	save(append(steps("perUser", "", ""), event, "", "perUser"+role, "", option, "", option+":user", "", option+role, "")...).Want(http.StatusOK)
	m := stored().PriceModel
	testenv.Equal(t, "the prices left after emptying their fields", len(m.SteppedPrices)+len(m.ConsideredEvents)+len(m.RoleSpecificUserPrices), 0)
	c.Get(path).Lacks("REGION: eu")
}

func TestAPartnerCannotChangeItsSuppliersPrices(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	shop, broker := w.Shop("maker"), w.Broker("broker")
	shop.Offer("notes", souktest.Monthly("11"))
	resold := fmt.Sprint("/console/services/", shop.Resell(broker, "notes").Key)
	partner := webtest.LogIn(t, w, broker)
	version := partner.Get(resold).Want(http.StatusOK, "11.00 EUR / Month").Field("version")
	partner.Post(resold, "do", "deactivate", "version", version).Want(http.StatusOK, "now inactive").Lacks("Save prices")
	partner.Post(resold, "do", "prices", "type", "PRO_RATA", "period", "MONTH").Want(http.StatusForbidden)
}
