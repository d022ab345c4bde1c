package market_test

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

const everyKindOfOption = `
	<ParameterDefinition id="BACKUPS" valueType="BOOLEAN"><LocalizedDescription locale="en">Backups</LocalizedDescription></ParameterDefinition>
	<ParameterDefinition id="PIN" valueType="PWD"><LocalizedDescription locale="en">PIN</LocalizedDescription></ParameterDefinition>
	<ParameterDefinition id="REGION" valueType="ENUMERATION">
		<Options><Option id="eu"><LocalizedOption locale="en">Europe</LocalizedOption></Option></Options>
		<LocalizedDescription locale="en">Region</LocalizedDescription>
	</ParameterDefinition>`

func TestAnOrderCarriesOptionsRolesAndAttributes(t *testing.T) {
	w := souktest.New(t)
	shop := w.Shop("seller")
	file := souktest.TechnicalFile("rich", shop.Application.URL, "",
		`<Role id="EDITOR"><LocalizedName locale="en">Editor</LocalizedName><LocalizedDescription locale="en">Writes</LocalizedDescription></Role>`)
	shop.Import("rich", bytes.Replace(file, []byte("<Event"), []byte(everyKindOfOption+"<Event"), 1))
	prices := souktest.Monthly("30.00")
	prices.FreePeriod = 14
	prices.SteppedPrices = []*gen.VOSteppedPrice{{Limit: new(int64(10)), Price: gen.MustDecimal("4.00")}, {Price: gen.MustDecimal("3.00")}}
	service := shop.Offer("Rich", prices, shop.Parameter("BACKUPS", "false"), shop.Parameter("PERIOD", "86400000"), shop.Parameter("PIN", ""), shop.Parameter("REGION", ""))
	testenv.Check(t, shop.Supplier.Account.SaveUdaDefinitions(t.Context(), []*gen.VOUdaDefinition{
		{UdaID: "COST_CENTRE", TargetType: "CUSTOMER_SUBSCRIPTION", ConfigurationType: gen.UdaConfigurationTypeUserOptionMandatory},
		{UdaID: "TAX_NUMBER", TargetType: "CUSTOMER", ConfigurationType: gen.UdaConfigurationTypeUserOptionMandatory},
	}, nil))
	buyer := shop.Buyer("buyer")
	c, order := webtest.LogIn(t, w, buyer.User), at(shop, "/services/%d/order", service.Key)
	form := c.Get(order).Want(ok, "(days)", "Europe", "Editor", "COST_CENTRE", "TAX_NUMBER",
		"4.00 EUR per month for each user, from 1 to 10", "from 11 on", "for the first 14 days", "Estimate 34.00 EUR")
	testenv.Equal(t, "the duration in days", form.Field("p.PERIOD"), "1")

	fields := []string{
		"do", "order", "version", form.Field("version"), "name", "team", "assign", "true", "role", "EDITOR",
		"payment", fmt.Sprint(buyer.Invoice.Key), "contact", fmt.Sprint(buyer.Contact.Key),
		"p.BACKUPS", "true", "p.PERIOD", "2", "p.PIN", "open sesame", "p.REGION", "eu",
	}
	c.Post(order, fields...).Want(http.StatusBadRequest, "Please type it again").Lacks("open sesame")
	for _, definition := range testenv.Must(shop.Supplier.Account.GetUdaDefinitions(t.Context()))(t) {
		fields = append(fields, fmt.Sprint("a.", definition.Key), "4711")
	}
	c.Post(order, fields...).Want(ok, "has been placed", "Change role").Lacks("open sesame")
	received := ""
	for _, p := range shop.Application.Calls("createInstance")[0].Request.ParameterValue {
		received += p.ParameterID + "=" + p.Value + ";"
	}
	testenv.Contains(t, received, "BACKUPS=true;", "PERIOD=172800000;", "PIN=open sesame;", "REGION=eu;")
	testenv.Contains(t, c.Get(order).HTML, `value="4711"`)
}

func TestCategoriesNarrowTheCatalogAndARestrictionHidesIt(t *testing.T) {
	w := souktest.New(t)
	shop, c := w.Shop("seller"), webtest.Visit(t, w)
	id := shop.Marketplace.MarketplaceID
	shop.Offer("Starter", souktest.Free())
	testenv.Check(t, shop.Supplier.Categories.SaveCategories(t.Context(), []*gen.VOCategory{{CategoryID: "office", Name: "Office", MarketplaceID: id}}, nil, "en"))
	c.Get(at(shop, "")).Want(ok, "Office", "Starter")
	c.Get(at(shop, "?category=office")).Want(ok, "Nothing matches")

	testenv.Check(t, gen.NewMarketplaceAccessServiceClient(shop.Supplier).RestrictMarketplace(t.Context(), id, nil, nil))
	c.Get(at(shop, "")).Want(ok, "for its members").Lacks("Starter", "Market of seller")
	c.Get(at(shop, "/register")).Want(ok, "for its members")
	c.Get("/marketplace").Want(ok, "No marketplace is open to you")
}
