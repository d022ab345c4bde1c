package operator

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

func (s *service) GetPsps(ctx context.Context) ([]*gen.PspDetails, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.PspDetails, error) {
		types, err := tx.PaymentTypes()
		if err != nil {
			return nil, err
		}
		psps, err := tx.PSPs()
		return view.Each(psps, func(psp *store.PSP) *gen.PspDetails { return showPSP(psp, types, auth.From(ctx).Locale()) }), err
	})
}

func showPSP(psp *store.PSP, allTypes []*store.PaymentType, locale string) *gen.PspDetails {
	shown := &gen.PspDetails{
		Key: psp.Key, Version: psp.Version, ID: psp.ID, WsdlURL: psp.WSDLURL, DistinguishedName: psp.DistinguishedName,
		Settings: view.Each(psp.Settings, func(s store.PSPSetting) *gen.PspSetting { return &gen.PspSetting{Key: s.Key} }),
	}
	for _, t := range allTypes {
		if t.PSPKey == psp.Key {
			shown.PaymentTypes = append(shown.PaymentTypes, view.PaymentType(t, locale))
		}
	}
	return shown
}

func (s *service) SavePsp(ctx context.Context, sent *gen.PspDetails) (*gen.PspDetails, error) {
	if sent.Key == store.InvoicePSPKey {
		return nil, fault.Denied("the built-in provider of invoices cannot be changed")
	}
	if err := checkPSP(sent); err != nil {
		return nil, err
	}
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (_ *gen.PspDetails, err error) {
		psp := new(store.PSP)
		if sent.Key != 0 {
			if psp, err = tx.PSP(sent.Key); err != nil {
				return nil, err
			}
			if err := psp.CheckVersion("the payment service provider", sent.Key, sent.Version); err != nil {
				return nil, err
			}
		}
		if other, err := store.Optional(tx.PSPByID(sent.ID)); err != nil {
			return nil, err
		} else if other != nil && other.Key != psp.Key {
			return nil, fault.Duplicate(gen.ClassEnumPsp, sent.ID)
		}
		psp.ID, psp.WSDLURL, psp.DistinguishedName = sent.ID, sent.WsdlURL, sent.DistinguishedName
		if psp.Settings, err = s.sealSettings(sent.Settings, psp.Settings); err != nil {
			return nil, err
		}
		if err := tx.SavePSP(psp); err != nil {
			return nil, err
		}
		types, err := tx.PaymentTypes()
		return showPSP(psp, types, auth.From(ctx).Locale()), err
	})
}

func checkPSP(sent *gen.PspDetails) error {
	err := validate.First(validate.ID("id", sent.ID), validate.RequiredURL("wsdlUrl", sent.WsdlURL), checkName(sent.DistinguishedName))
	if err == nil && !strings.HasPrefix(strings.ToLower(sent.WsdlURL), "https://") {
		return fault.Invalid(gen.ReasonEnumURL, "wsdlUrl", "must start with https://, since every call carries the provider's settings", sent.WsdlURL)
	}
	return err
}

func (s *service) sealSettings(sent []*gen.PspSetting, stored []store.PSPSetting) (sealed []store.PSPSetting, err error) {
	for _, setting := range sent {
		if err := validate.Text("key", setting.Key, validate.MaxDescription); err != nil {
			return nil, err
		}
		sameKey := func(other store.PSPSetting) bool { return other.Key == setting.Key }
		switch kept := slices.IndexFunc(stored, sameKey); {
		case slices.ContainsFunc(sealed, sameKey):
			return nil, fault.Invalid(gen.ReasonEnumDuplicateValue, "key", fmt.Sprintf("%q is given twice", setting.Key), setting.Key)
		case setting.Value != nil:
			sealed = append(sealed, store.PSPSetting{Key: setting.Key, Value: s.env.Secrets.Seal(*setting.Value)})
		case kept < 0:
			return nil, fault.Required("value")
		default:
			sealed = append(sealed, stored[kept])
		}
	}
	return sealed, nil
}

func (s *service) SavePaymentType(ctx context.Context, pspID string, sent *gen.VOPaymentType) (*gen.VOPaymentType, error) {
	locale := auth.From(ctx).Locale()
	err := validate.First(
		validate.ID("paymentTypeId", sent.PaymentTypeID),
		validate.Text("name", sent.Name, validate.MaxName),
		validate.Required("collectionType", string(sent.CollectionType)),
	)
	if err != nil {
		return nil, err
	}
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.VOPaymentType, error) {
		psp, err := tx.PSPByID(pspID)
		if err != nil {
			return nil, err
		}
		if psp.Key == store.InvoicePSPKey && sent.CollectionType != gen.PaymentCollectionTypeOrganization {
			return nil, fault.Denied("%s is no real provider, so sellers collect its payment types themselves", psp.ID)
		}
		paymentType, err := paymentTypeToSave(tx, psp, sent)
		if err != nil {
			return nil, err
		}
		paymentType.Collection = sent.CollectionType
		paymentType.Name.Set(locale, sent.Name)
		if _, named := paymentType.Name["en"]; !named {
			paymentType.Name.Set("en", sent.Name) // Every other locale falls back to it.
		}
		err = tx.SavePaymentType(paymentType)
		return view.PaymentType(paymentType, locale), err
	})
}

func paymentTypeToSave(tx *store.Tx, psp *store.PSP, sent *gen.VOPaymentType) (*store.PaymentType, error) {
	stored, err := tx.PaymentType(sent.PaymentTypeID)
	switch {
	case fault.IsNotFound(err) && sent.Key == 0:
		return &store.PaymentType{ID: sent.PaymentTypeID, PSPKey: psp.Key}, nil
	case err != nil:
		return nil, err
	case stored.Key != sent.Key || stored.PSPKey != psp.Key:
		return nil, fault.Duplicate(gen.ClassEnumPaymentType, sent.PaymentTypeID)
	}
	if stored.Collection != sent.CollectionType {
		if taken, err := tx.PaymentTypeTaken(stored.ID); err != nil {
			return nil, err
		} else if taken {
			return nil, fault.Denied("%s is granted or in use, so its collection type cannot change", stored.ID)
		}
	}
	return stored, stored.CheckVersion("the payment type", sent.Key, sent.Version)
}
