package market_test

import (
	"context"
	"fmt"
	"html"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server/web/webtest"
)

const script = "<html><script>alert(1)</script>"

func linkTo(page *webtest.Page, relation string) string {
	if match := regexp.MustCompile(`rel="` + relation + `" href="([^"]*)"`).FindStringSubmatch(page.HTML); match != nil {
		return html.UnescapeString(match[1])
	}
	return ""
}

func TestTheCatalogAndItsSearchHavePages(t *testing.T) {
	w := souktest.New(t)
	shop, c := w.Shop("seller"), webtest.Visit(t, w)
	for n := range 26 {
		shop.Offer(fmt.Sprintf("Plan %02d", n), souktest.Free())
	}
	names := func(page *webtest.Page) []string {
		return regexp.MustCompile(`Plan \d\d`).FindAllString(page.Text(), -1)
	}
	for _, query := range []string{"", "?q=plan"} {
		first := c.Get(at(shop, "%s", query)).Want(ok, "26 services")
		second := c.Get(linkTo(first, "next")).Want(ok, "26 services").Lacks(names(first)...)
		testenv.Equal(t, "the services on each page", []int{len(names(first)), len(names(second))}, []int{24, 2})
		testenv.Equal(t, "links past the ends", linkTo(first, "prev")+linkTo(second, "next"), "")
		testenv.Equal(t, "the page before the second", names(c.Get(linkTo(second, "prev"))), names(first))
	}
	for _, from := range []string{"-1", "x", "500", "99999999999999999999"} {
		c.Get(at(shop, "?from=%s", from)).Want(ok, "Plan 00")
	}
	c.Get("/marketplace/nowhere").Want(http.StatusNotFound, "Go to the start page")
}

type priceList struct{ gen.BillingAdapter }

func (priceList) GetPriceModel(context.Context, *gen.PriceContext, []string) (*gen.AdapterPriceModel, error) {
	return &gen.AdapterPriceModel{UUID: "6f1c2a3e-0b7d-4c59-9a41-2d8e5f7b9c10", Contents: []*gen.AdapterPriceContent{
		{Locale: "en", ContentType: "text/html", FileName: "prices.html", Tag: "<b>From 9 EUR", Content: []byte(script)},
	}}, nil
}

func TestAnUploadedFileNeverRunsAsMarkup(t *testing.T) {
	w := souktest.New(t)
	shop, ctx := w.Shop("seller"), t.Context()
	c, draft := webtest.LogIn(t, w, shop.Buyer("buyer").User), shop.Draft("Starter", souktest.Free())
	for _, contentType := range []string{"image/svg+xml", "image/png"} {
		drawing := &gen.VOImageResource{Buffer: []byte(`<svg xmlns="http://www.w3.org/2000/svg"><script>alert(1)</script></svg>`), ContentType: contentType}
		souktest.WantInvalid(t, testenv.ErrorOf(shop.Supplier.Catalog.UpdateService(ctx, draft, drawing)), gen.ReasonEnumImageType, "image")
	}
	picture := &gen.VOImageResource{Buffer: append(souktest.Logo(t, 80, 80).Buffer, script...), ContentType: "image/gif"}
	service := shop.Activate(testenv.Must(shop.Supplier.Catalog.UpdateService(ctx, draft, picture))(t))
	address := at(shop, "/services/%d/image", service.Key)
	testenv.Contains(t, c.Get(at(shop, "/services/%d", service.Key)).HTML, `src="`+address+`"`)
	image := webtest.Visit(t, w).Get(address).Want(ok)
	testenv.Equal(t, "the image", image.HTML, string(picture.Buffer))
	testenv.Equal(t, "its type", image.Header.Get("Content-Type")+" "+image.Header.Get("X-Content-Type-Options"), "image/png nosniff")
	testenv.Contains(t, image.Header.Get("Content-Security-Policy"), "default-src 'none'")
	c.Get(at(shop, "/services/%d/image", shop.Offer("Plain", souktest.Free()).Key)).Want(http.StatusNotFound)
	c.Get(at(shop, "/services/%d/prices", service.Key)).Want(http.StatusNotFound)

	adapter := &gen.AdapterDetails{ID: "LEDGER", WsdlURL: w.Partner(gen.BindBillingAdapter(priceList{}))}
	testenv.Must(gen.NewExternalBillingServiceClient(w.Operator).SaveBillingAdapter(ctx, adapter))(t)
	external := shop.ExternalDraft("LEDGER", "Metered")
	testenv.Must(gen.NewExternalBillingServiceClient(shop.Supplier).ImportServicePriceModel(ctx, "Metered", ""))(t)
	shop.Activate(testenv.Must(shop.Supplier.Catalog.GetServiceDetails(ctx, external))(t))
	order := at(shop, "/services/%d/order", external.Key)
	for _, page := range []*webtest.Page{
		c.Get(at(shop, "/services/%d", external.Key)), c.Get(order), c.Post(order, "do", "order", "name", "team", "version", c.Get(order).Field("version")),
	} {
		document := c.Get(linkTo(page.Want(ok, "<b>From 9 EUR").Lacks("<b>"), "nofollow"))
		testenv.Equal(t, "the price list", []string{document.HTML, document.Header.Get("Content-Type"), document.Header.Get("Content-Disposition")},
			[]string{script, "application/octet-stream", "attachment; filename=prices.html"})
	}
}

func TestOnlyAStyleSheetOfTheSameHostBrandsAMarketplace(t *testing.T) {
	w := souktest.New(t)
	shop, c := w.Shop("seller"), webtest.Visit(t, w)
	for address, used := range map[string]bool{
		"/branding/market.css": true, "https://cdn.example/market.css": false, "//cdn.example/market.css": false,
		"/opt/1f/x.css": false, "/a/../opt/1f/x.css": false, "/logout": false,
	} {
		current := testenv.Must(shop.Supplier.Marketplaces.GetMarketplaceByID(t.Context(), shop.Marketplace.MarketplaceID))(t)
		testenv.Check(t, shop.Supplier.Marketplaces.SaveBrandingURL(t.Context(), current, address))
		testenv.Equal(t, "the page links to "+address, strings.Contains(c.Get(at(shop, "")).Want(ok).HTML, `href="`+address+`"`), used)
	}
}
