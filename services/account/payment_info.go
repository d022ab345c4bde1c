package account

import (
	"context"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

func (s *service) GetPaymentInfos(ctx context.Context) ([]*gen.VOPaymentInfo, error) {
	caller := auth.From(ctx)
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.VOPaymentInfo, error) {
		types, err := readPaymentTypes(tx)
		if err != nil {
			return nil, err
		}
		infos, err := tx.PaymentInfos(caller.Org.Key)
		return view.Each(infos, func(info *store.PaymentInfo) *gen.VOPaymentInfo {
			return view.PaymentInfo(info, types.byID(info.PaymentTypeID), caller.Locale())
		}), err
	})
}

func (s *service) SavePaymentInfo(ctx context.Context, sent *gen.VOPaymentInfo) (shown *gen.VOPaymentInfo, err error) {
	caller := auth.From(ctx)
	if sent.PaymentType == nil || sent.PaymentType.PaymentTypeID == "" {
		return nil, fault.New(&gen.PaymentDataException{}, "INVALID_PAYMENT_DATA", "the payment info names no payment type")
	}
	err = s.changePaymentInfo(ctx, func(tx *store.Tx) (*paymentChange, error) {
		newType, err := tx.PaymentType(sent.PaymentType.PaymentTypeID)
		if err != nil {
			return nil, err
		}
		info, err := ownPaymentInfo(tx, caller.Org, sent.Key)
		if err != nil {
			return nil, err
		}
		err = validate.First(info.CheckVersion("the payment info", sent.Key, sent.Version), validate.ID("id", sent.ID), checkInfoIDFree(tx, info, sent.ID))
		if err != nil {
			return nil, err
		}
		return &paymentChange{info: info, newType: newType, apply: func() error {
			retyped := info.PaymentTypeID != newType.ID
			info.ID, info.PaymentTypeID = sent.ID, newType.ID
			if err := tx.SavePaymentInfo(info); err != nil {
				return err
			}
			if shown = view.PaymentInfo(info, newType, caller.Locale()); !retyped {
				return nil
			}
			return lifecycle.ReviewCustomer(s.env, tx, info.OrganizationKey)
		}}, nil
	})
	return shown, err
}

func checkInfoIDFree(tx *store.Tx, info *store.PaymentInfo, id string) error {
	others, err := tx.PaymentInfos(info.OrganizationKey)
	if slices.ContainsFunc(others, func(other *store.PaymentInfo) bool { return other.ID == id && other.Key != info.Key }) {
		return fault.Duplicate(gen.ClassEnumPaymentInfo, id)
	}
	return err
}

func (s *service) DeletePaymentInfo(ctx context.Context, sent *gen.VOPaymentInfo) error {
	return s.changePaymentInfo(ctx, func(tx *store.Tx) (*paymentChange, error) {
		info, err := ownPaymentInfo(tx, auth.From(ctx).Org, sent.Key)
		if err != nil {
			return nil, err
		}
		if info.PaymentTypeID == store.Invoice {
			return nil, fault.Denied("a payment info of the type %s cannot be deleted", store.Invoice)
		}
		return &paymentChange{info: info, apply: func() error {
			if err := lifecycle.DropPaymentInfo(s.env, tx, info); err != nil {
				return err
			}
			return tx.DeletePaymentInfo(info.Key)
		}}, info.CheckVersion("the payment info", sent.Key, sent.Version)
	})
}

func ownPaymentInfo(tx *store.Tx, org *store.Organization, key int64) (*store.PaymentInfo, error) {
	info, err := tx.PaymentInfo(key)
	if err == nil && info.OrganizationKey != org.Key {
		return nil, fault.Denied("the payment info %d belongs to another organization", key)
	}
	return info, err
}
