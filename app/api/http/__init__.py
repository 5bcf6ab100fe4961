"""What every request passes through: routing, body limits, paging and problem documents."""
