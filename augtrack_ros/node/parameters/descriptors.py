"""The parameter table as ROS descriptors."""

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.parameter import Parameter as RosParameter

from augtrack_ros.config import Value, parameter_row


def plain_descriptor(name: str) -> ParameterDescriptor:
    """The descriptor without the slider and `read_only`, which rclpy would enforce."""
    row = parameter_row(name)
    return ParameterDescriptor(
        name=name,
        type=RosParameter.Type.from_parameter_value(row.default).value,
        description=row.help + (f" [{row.unit}]" if row.unit else ""),
        additional_constraints=row.rule,
    )


def slider_descriptor(name: str, value: Value) -> ParameterDescriptor:
    """The descriptor that rqt sees. Its slider is stretched, if need be, to hold `value`."""
    descriptor = plain_descriptor(name)
    descriptor.read_only = parameter_row(name).read_only
    if (slider := parameter_row(name).slider) is None:
        return descriptor
    low, high = slider
    if isinstance(value, int):
        descriptor.integer_range = [
            IntegerRange(from_value=min(int(low), value), to_value=max(int(high), value), step=1)
        ]
    else:
        # rqt counts its 100 steps from zero, so both ends scale to keep the lower on a step.
        top = max(high, float(value))
        descriptor.floating_point_range = [
            FloatingPointRange(from_value=low * (top / high), to_value=top, step=0.0)
        ]
    return descriptor
