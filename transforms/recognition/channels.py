"""The recorded parameters that regime recognition understands, with their units and signs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Channel:
    """A recorded parameter. `aliases` are its usual headers, the most preferred first."""

    name: str
    unit: str | None
    aliases: tuple[str, ...]
    meaning: str


def _channel(name: str, unit: str | None, aliases: str, meaning: str) -> Channel:
    return Channel(name, unit, tuple(aliases.split(", ")), meaning)


CHANNELS = (
    _channel("time_s", "s", "time, elapsed time, seconds, timestamp, t", "Time"),
    _channel(
        "airspeed_kt",
        "kt",
        "airspeed, indicated airspeed, IAS, KIAS, calibrated airspeed, CAS, KCAS",
        "Indicated airspeed",
    ),
    _channel("ground_speed_kt", "kt", "ground speed, groundspeed, GS, GndSpd", "Ground speed"),
    _channel(
        "height_ft",
        "ft",
        "height, altitude AGL, height AGL, AGL, radio altitude, altitude radio, radar altitude, "
        "radalt, radar alt, radio alt, RALT, altitude AAL",
        "Height above the surface, 0 on the ground",
    ),
    _channel(
        "altitude_ft",
        "ft",
        "pressure altitude, altitude STD, baro altitude, altitude MSL, altitude",
        "Pressure or GPS altitude; it gives vertical speed where none is recorded",
    ),
    _channel(
        "vertical_speed_fpm",
        "ft/min",
        "vertical speed, rate of climb, climb rate, altitude rate, VS, VSpd, ROC, vert speed, VSI",
        "Vertical speed, positive up",
    ),
    _channel(
        "roll_deg",
        "deg",
        "roll, roll angle, roll attitude, bank, bank angle",
        "Roll attitude, positive right side down",
    ),
    _channel(
        "pitch_deg", "deg", "pitch, pitch angle, pitch attitude", "Pitch attitude, positive nose up"
    ),
    _channel(
        "heading_deg",
        "deg",
        "heading, magnetic heading, true heading, heading true, HDG",
        "Heading, clockwise from north",
    ),
    _channel(
        "track_deg",
        "deg",
        "track, ground track, track angle, TRK",
        "Direction of travel over the ground, clockwise from the same north as heading",
    ),
    _channel("yaw_rate_dps", "deg/s", "yaw rate", "Yaw rate, positive nose right"),
    _channel(
        "load_factor_g",
        "g",
        "load factor, Nz, normal acceleration, acceleration normal, vertical acceleration",
        "Normal load factor, 1 in level flight",
    ),
    _channel(
        "lateral_g",
        "g",
        "lateral acceleration, acceleration lateral, Ny, LatAc, lat accel",
        "Lateral acceleration, positive to the right; negative in a right sideslip",
    ),
    _channel(
        "rotor_speed_percent",
        "%",
        "rotor speed, Nr, main rotor speed",
        "Main rotor speed, 100 at its governed value",
    ),
    _channel(
        "torque_percent",
        "%",
        "torque, total torque, engine torque, eng torque, TQ, TRQ",
        "Torque of all engines together, 100 at the takeoff rating",
    ),
    _channel(
        "on_ground",
        None,
        "weight on wheels, WOW, gear on ground, wheel switch, squat switch",
        "The wheel or skid switch: 1 on the ground, 0 in the air",
    ),
    _channel(
        "collective_percent",
        "%",
        "collective, collective position",
        "Collective position, 0 to 100, positive up",
    ),
    _channel(
        "longitudinal_percent",
        "%",
        "longitudinal cyclic, cyclic fore-aft, longitudinal stick, cyclic longitudinal",
        "Longitudinal cyclic position, 0 to 100, positive forward",
    ),
    _channel(
        "lateral_percent",
        "%",
        "lateral cyclic, cyclic lateral, lateral stick",
        "Lateral cyclic position, 0 to 100, positive right",
    ),
    _channel(
        "pedal_percent",
        "%",
        "pedal, pedals, pedal position, tail rotor pedal",
        "Pedal position, 0 to 100, positive right",
    ),
    _channel("gross_weight_lb", "lb", "gross weight, weight, GW, GWT", "Gross weight"),
)
