package analytic

import "github.com/pktq/pktq/analytic/internal/controller"

func init() { register(controller.Methods) }
