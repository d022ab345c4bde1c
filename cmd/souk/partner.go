package main

import "github.com/spf13/cobra"

func (a *app) partnerCommands() []*cobra.Command { return nil }
