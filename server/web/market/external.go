package market

import (
	"cmp"
	"fmt"
	"mime"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/server/web"
)

// priceDocument is what a billing adapter has supplied in the place of prices.
type priceDocument struct{ Tag, URL string }

func (v *visit) externalPrices(serviceKey int64) (*gen.ExternalPriceModel, error) {
	return gen.NewExternalBillingServiceClient(v.services).GetExternalPriceModel(v.Context(), serviceKey, v.locale)
}

// priceDocumentOf returns nil for a service with prices of its own, and for a visitor.
func (v *visit) priceDocumentOf(service *gen.VOService) (*priceDocument, error) {
	if v.Caller == nil || service.PriceModel == nil || !service.PriceModel.External {
		return nil, nil
	}
	model, err := v.externalPrices(service.Key)
	if model == nil {
		return nil, err
	}
	return &priceDocument{model.Content.Tag, v.link(fmt.Sprintf("/services/%d/prices", service.Key))}, nil
}

// downloadPrices hides the type that the adapter named, so that no browser shows the file or takes it for a script.
func (v *visit) downloadPrices() error {
	model, err := v.externalPrices(v.Key("key"))
	if model == nil {
		return cmp.Or[error](err, web.ErrNotFound)
	}
	v.W.Header().Set("Content-Type", "application/octet-stream")
	v.W.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": cmp.Or(model.Content.FileName, "prices")}))
	_, _ = v.W.Write(model.Content.Content) // The browser has gone.
	return nil
}
