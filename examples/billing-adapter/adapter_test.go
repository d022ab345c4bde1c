package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

func TestTheFolderSuppliesEachKindOfPriceModel(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop, dir := t.Context(), w.Shop("lantern"), t.TempDir()
		adapter, buyer := folderAdapter{os.DirFS(dir)}, shop.Buyer("buyer")
		operator, supplier := gen.NewExternalBillingServiceClient(w.Operator), gen.NewExternalBillingServiceClient(shop.Supplier)
		testenv.Must(operator.SaveBillingAdapter(ctx, &gen.AdapterDetails{
			ID: "FILES", WsdlURL: w.Partner(gen.BindBillingAdapter(adapter)), PushOrganizationID: shop.Supplier.OrganizationID, PushUserID: shop.Supplier.ID,
		}))(t)
		souktest.WantSystemFault(t, operator.TestBillingAdapter(ctx, "FILES"), "services is missing")
		testenv.Check(t, os.CopyFS(dir, os.DirFS("prices")))
		testenv.Check(t, operator.TestBillingAdapter(ctx, "FILES"))
		write := func(folder, tag string) {
			testenv.Check(t, os.MkdirAll(filepath.Join(dir, folder), 0o700))
			testenv.Check(t, os.WriteFile(filepath.Join(dir, folder, "EN.PDF"), []byte("%PDF"), 0o600))
			testenv.Check(t, os.WriteFile(filepath.Join(dir, folder, "en.tag"), []byte("\uFEFF"+tag+"\r\n"), 0o600))
		}
		read := func(serviceKey int64, locale string) string {
			content := testenv.Must(gen.NewExternalBillingServiceClient(buyer).GetExternalPriceModel(ctx, serviceKey, locale))(t).Content
			return content.ContentType + ": " + content.Tag
		}

		service := shop.ExternalDraft("FILES", "basic")
		testenv.Must(supplier.ImportServicePriceModel(ctx, "basic", ""))(t)
		service = testenv.Must(shop.Supplier.Catalog.ActivateService(ctx, service))(t)
		testenv.Equal(t, "the service's model", read(service.Key, "de"), "application/json: Ab 19 EUR im Monat")
		testenv.Must(buyer.Subscriptions.SubscribeToService(ctx, &gen.VOSubscription{SubscriptionID: "team"}, service, nil, nil, nil, nil))(t)

		id := buyer.OrganizationID
		testenv.ErrorContains(t, testenv.ErrorOf(supplier.ImportServicePriceModel(ctx, "basic", id)), "there is no price model in customers/"+id+"/basic")
		write("customers/"+id+"/basic", "18 \x80")
		testenv.ErrorContains(t, testenv.ErrorOf(supplier.ImportServicePriceModel(ctx, "basic", id)), "en.tag must be saved as UTF-8")
		write("customers/"+id+"/basic", "18 EUR")
		testenv.Equal(t, "the customer's tag", testenv.Must(supplier.ImportServicePriceModel(ctx, "basic", id))(t).Content.Tag, "18 EUR")

		write("subscriptions/"+id+"/team", "17 EUR")
		subscribed := testenv.Must(supplier.ImportSubscriptionPriceModel(ctx, id, "team"))(t).ServiceKey
		testenv.Equal(t, "the subscription's model", read(subscribed, ""), "application/pdf: 17 EUR")
		write("subscriptions/"+id+"/team", "16 EUR")
		testenv.Check(t, adapter.push(ctx, shop.Supplier, id, "team"))
		testenv.Equal(t, "the pushed model", read(subscribed, ""), "application/pdf: 16 EUR")
	})
}
