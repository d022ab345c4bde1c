package catalog

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/validate"
)

// textField is a localized text of a service or its price model. Each locale has a version of its own.
type textField struct {
	name string
	of   func(*store.Service) *store.Texts
}

var (
	name             = textField{"name", func(s *store.Service) *store.Texts { return &s.Name }}
	shortDescription = textField{"shortDescription", func(s *store.Service) *store.Texts { return &s.ShortDescription }}
	description      = textField{"description", func(s *store.Service) *store.Texts { return &s.Description }}
	customTabName    = textField{"customTabName", func(s *store.Service) *store.Texts { return &s.CustomTabName }}
	priceDescription = textField{"priceDescription", func(s *store.Service) *store.Texts { return &s.PriceModel.Description }}
	license          = textField{"license", func(s *store.Service) *store.Texts { return &s.PriceModel.License }}
)

func (f textField) versionIndex(s *store.Service, locale string) int {
	return slices.IndexFunc(s.TextVersions, func(v store.TextVersion) bool { return v.Field == f.name && v.Locale == locale })
}

func (f textField) version(s *store.Service, locale string) int {
	if i := f.versionIndex(s, locale); i >= 0 {
		return s.TextVersions[i].Version
	}
	return 0
}

func (f textField) setIfSent(s *store.Service, locale string, text *string) {
	if text == nil {
		return
	}
	if old, existed := (*f.of(s))[locale]; existed && old != *text {
		if i := f.versionIndex(s, locale); i >= 0 {
			s.TextVersions[i].Version++
		} else {
			s.TextVersions = append(s.TextVersions, store.TextVersion{Field: f.name, Locale: locale, Version: 1})
		}
	}
	f.of(s).Set(locale, *text)
}

// setAll stores the listed locales, and deletes those whose text is empty. A
// text that was sent without a version, which is -1, is not checked for one.
func (f textField) setAll(s *store.Service, sent []*gen.VOLocalizedText) error {
	for _, text := range sent {
		if err := validate.Locale("locale", text.Locale); err != nil {
			return err
		}
		if _, exists := (*f.of(s))[text.Locale]; exists && text.Version >= 0 && text.Version < f.version(s, text.Locale) {
			return fault.Stale(fmt.Sprintf("the %s in %q", f.name, text.Locale))
		}
		if text.Text != "" {
			f.setIfSent(s, text.Locale, &text.Text)
			continue
		}
		delete(*f.of(s), text.Locale)
		if i := f.versionIndex(s, text.Locale); i >= 0 {
			s.TextVersions = slices.Delete(s.TextVersions, i, i+1)
		}
	}
	return nil
}

func (f textField) show(s *store.Service) []*gen.VOLocalizedText {
	shown := showTexts(*f.of(s))
	for _, text := range shown {
		text.Version = f.version(s, text.Locale)
	}
	return shown
}

func showTexts(texts store.Texts) (shown []*gen.VOLocalizedText) {
	for _, locale := range slices.Sorted(maps.Keys(texts)) {
		shown = append(shown, &gen.VOLocalizedText{Locale: locale, Text: texts[locale]})
	}
	return shown
}

// checkTextAccess admits those who sell a service, and their customers.
func (c *call) checkTextAccess(s *store.Service) error {
	own := c.caller.Org.Key
	if own == s.SellerKey || own == s.SupplierKey || own == s.CustomerKey {
		return nil
	}
	for _, sellerKey := range []int64{s.SellerKey, s.SupplierKey} {
		if relation, err := c.tx.Customer(sellerKey, own); relation != nil || err != nil {
			return err
		}
	}
	return fault.Denied("only the seller of service %d and its customers can read its texts", s.Key)
}

// readableService finds a service whose texts the caller may read.
func (c *call) readableService(key int64) (*store.Service, error) {
	s, err := c.tx.Service(key)
	if err != nil {
		return nil, err
	}
	return s, c.checkTextAccess(s)
}

// templateOf returns the template behind s, which may be s itself.
func (c *call) templateOf(s *store.Service) (*store.Service, error) {
	if s.Kind == store.Template {
		return s, nil
	}
	return c.tx.Service(s.TemplateKey)
}

func (s *service) GetServiceLocalization(ctx context.Context, sent *gen.VOService) (*gen.VOServiceLocalization, error) {
	return read(ctx, s, func(c *call) (*gen.VOServiceLocalization, error) {
		asked, err := c.readableService(sent.Key)
		if err != nil {
			return nil, err
		}
		template, err := c.templateOf(asked)
		if err != nil {
			return nil, err
		}
		return &gen.VOServiceLocalization{
			Names: name.show(template), ShortDescriptions: shortDescription.show(template),
			Descriptions: description.show(template), CustomTabNames: customTabName.show(template),
		}, nil
	})
}

func (s *service) SaveServiceLocalization(ctx context.Context, sent *gen.VOService, texts *gen.VOServiceLocalization) error {
	return write(ctx, s, func(c *call) error {
		asked, err := c.ownService(sent.Key)
		if err != nil || !c.caller.Has(auth.ServiceManager) {
			return err // As in OSCM, a reseller may call, but the texts stay the supplier's.
		}
		template, err := c.templateOf(asked)
		if err != nil {
			return err
		}
		for _, text := range texts.Names {
			if err := validate.Length("name", text.Text, validate.MaxName); err != nil {
				return err
			}
		}
		if err := validate.First(
			name.setAll(template, texts.Names), shortDescription.setAll(template, texts.ShortDescriptions),
			description.setAll(template, texts.Descriptions), customTabName.setAll(template, texts.CustomTabNames),
		); err != nil {
			return err
		}
		return c.tx.SaveService(template)
	})
}

func (s *service) GetPriceModelLocalization(ctx context.Context, sent *gen.VOPriceModel) (*gen.VOPriceModelLocalization, error) {
	return read(ctx, s, func(c *call) (*gen.VOPriceModelLocalization, error) {
		priced, err := c.tx.ServiceWithPriceModel(sent.Key)
		if err != nil {
			return nil, err
		}
		if !c.caller.Org.Roles.Has(gen.OrganizationRoleTypeSupplier) {
			return nil, fault.Denied("only suppliers can read all the texts of a price model")
		}
		return &gen.VOPriceModelLocalization{Descriptions: priceDescription.show(priced), Licenses: license.show(priced)}, c.checkTextAccess(priced)
	})
}

func (s *service) SavePriceModelLocalization(ctx context.Context, sent *gen.VOPriceModel, texts *gen.VOPriceModelLocalization) error {
	return write(ctx, s, func(c *call) error {
		priced, err := c.tx.ServiceWithPriceModel(sent.Key)
		if err != nil {
			return err
		}
		if err := c.checkPricing(priced); err != nil {
			return err
		}
		if !chargeable(sent) {
			priced.PriceModel.Description = nil
		} else if err := priceDescription.setAll(priced, texts.Descriptions); err != nil {
			return err
		}
		if err := license.setAll(priced, texts.Licenses); err != nil {
			return err
		}
		return c.tx.SaveService(priced)
	})
}

func (s *service) GetPriceModelLicenseTemplateLocalization(ctx context.Context, sent *gen.VOServiceDetails) ([]*gen.VOLocalizedText, error) {
	return read(ctx, s, func(c *call) ([]*gen.VOLocalizedText, error) {
		asked, err := c.readableService(sent.Key)
		if err != nil {
			return nil, err
		}
		var t *store.TechnicalService
		if other := sent.TechnicalService; other != nil && other.Key != asked.TechnicalServiceKey {
			t, err = c.knownTechnicalService(other.Key)
		} else {
			t, err = c.tx.TechnicalService(asked.TechnicalServiceKey)
		}
		if err != nil {
			return nil, err
		}
		return showTexts(t.License), nil
	})
}
