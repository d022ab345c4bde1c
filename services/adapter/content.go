package adapter

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"mime"
	"regexp"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/catalog"
	"github.com/souk-project/souk/services/validate"
)

const (
	// maxContentSize is for all languages together. In Base64 it fits an adapter's answer.
	maxContentSize = 5 << 19
	longestTag     = 30
)

var uuidPattern = regexp.MustCompile(`^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`)

// priceModel is what an adapter has supplied, after its checks.
type priceModel struct {
	uuid   string
	prices []store.ExternalPrice
}

func checkModel(uuid string, contents []*gen.ExternalPriceContent) (*priceModel, error) {
	m, size := &priceModel{uuid: strings.ToLower(strings.TrimSpace(uuid))}, 0
	switch {
	case !uuidPattern.MatchString(m.uuid):
		return nil, fault.Invalid(gen.ReasonEnumIDChar, "uuid", fmt.Sprintf("%.60q is not a UUID such as 1b4e28ba-2fa1-41d2-883f-0016d3cca427", uuid))
	case len(contents) == 0:
		return nil, fault.Required("contents")
	}
	for _, sent := range contents {
		price := store.ExternalPrice{
			Locale: strings.ToLower(sent.Locale), ContentType: strings.TrimSpace(sent.ContentType), Tag: strings.TrimSpace(sent.Tag), Content: sent.Content,
			FileName: sent.FileName[strings.LastIndexAny(sent.FileName, `/\`)+1:],
		}
		if err := checkPrice(price); err != nil {
			return nil, err
		}
		if slices.ContainsFunc(m.prices, func(other store.ExternalPrice) bool { return other.Locale == price.Locale }) {
			return nil, fault.Invalid(gen.ReasonEnumDuplicateValue, "locale", fmt.Sprintf("%q is given twice", price.Locale), price.Locale)
		}
		if size += len(price.Content); size > maxContentSize {
			return nil, fault.Invalid(gen.ReasonEnumLength, "content", fmt.Sprintf("must not exceed %d bytes in all languages together", maxContentSize))
		}
		m.prices = append(m.prices, price)
	}
	return m, nil
}

func checkPrice(p store.ExternalPrice) error {
	const limit = validate.MaxDescription
	err := validate.First(
		validate.Required("locale", p.Locale), validate.Locale("locale", p.Locale), validate.Text("contentType", p.ContentType, limit),
		validate.Length("fileName", p.FileName, limit), validate.Length("tag", p.Tag, limit),
	)
	mediaType, _, unparsable := mime.ParseMediaType(p.ContentType)
	isJSON := mediaType == "application/json" || strings.HasSuffix(mediaType, "+json")
	switch {
	case err != nil:
		return err
	case unparsable != nil || !strings.Contains(mediaType, "/"):
		return fault.Invalid(gen.ReasonEnumFileImportFailed, "contentType", fmt.Sprintf("%q is not a media type such as application/pdf", p.ContentType))
	case len(p.Content) == 0:
		return fault.Required("content")
	case isJSON && !json.Valid(bytes.TrimPrefix(p.Content, []byte("\uFEFF"))):
		return fault.Invalid(gen.ReasonEnumFileImportFailed, "content", fmt.Sprintf("in %q is not JSON in UTF-8", p.Locale))
	}
	return nil
}

// save stores the content, and points the price model of a service or copy at it.
func (m *priceModel) save(tx *store.Tx, adapter *store.BillingAdapter, priced *store.Service) error {
	if err := tx.SaveExternalPrices(adapter.Key, m.uuid, m.prices); err != nil {
		return err
	}
	return catalog.SetExternalPrices(tx, priced, m.uuid)
}

func (s *service) GetExternalPriceModel(ctx context.Context, serviceKey int64, locale string) (*gen.ExternalPriceModel, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.ExternalPriceModel, error) {
		priced, err := catalog.PricedFor(s.env, tx, serviceKey)
		if err != nil || !priced.PriceModel.External() {
			return nil, err
		}
		adapter, err := adapterOf(tx, priced.TechnicalServiceKey)
		if err != nil {
			return nil, err
		}
		return showModel(tx, adapter, priced, locale)
	})
}

func adapterOf(tx *store.Tx, technicalServiceKey int64) (*store.BillingAdapter, error) {
	technical, err := tx.TechnicalService(technicalServiceKey)
	if err != nil {
		return nil, err
	}
	return find(tx, technical.BillingID)
}

// showModel falls back from the language asked for, or else the caller's, to English and then to any.
func showModel(tx *store.Tx, adapter *store.BillingAdapter, priced *store.Service, locale string) (*gen.ExternalPriceModel, error) {
	uuid := priced.PriceModel.ExternalUUID
	locales, err := tx.ExternalPriceLocales(adapter.Key, uuid)
	if len(locales) == 0 {
		return nil, err
	}
	slices.Sort(locales)
	available := store.Texts{"en": locales[0]}
	for _, code := range locales {
		available[code] = code
	}
	price, err := tx.ExternalPrice(adapter.Key, uuid, available.In(strings.ToLower(cmp.Or(locale, auth.From(tx.Context()).Locale()))))
	if tag := []rune(price.Tag); len(tag) > longestTag {
		price.Tag = string(tag[:longestTag-1])
	}
	content := gen.ExternalPriceContent(price)
	return &gen.ExternalPriceModel{ServiceKey: priced.Key, AdapterID: adapter.ID, UUID: uuid, Locales: locales, Content: &content}, err
}
