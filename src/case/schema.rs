//! The JSON Schema of a case file, for editors. It knows keys and types, in their usual spelling; the reader checks the rest.

use serde_json::{Map, Value, json};

use super::domain::FACE_KEYS;
use crate::readers::NUMBER_TYPES;
use crate::{forms, shapes};

type Keys = Vec<(&'static str, Value)>;

/// The names and the keys of a kind of shape.
type Kind = [&'static [&'static str]; 2];

/// Any number may be written as a formula.
fn number(about: &str) -> Value {
    json!({ "description": about, "type": ["number", "string"] })
}

fn vector(about: &str) -> Value {
    let items = json!({ "type": ["number", "string"] });
    json!({ "description": about, "type": "array", "items": items, "minItems": 2, "maxItems": 3 })
}

fn text(about: &str) -> Value {
    json!({ "description": about, "type": "string" })
}

fn flag(about: &str) -> Value {
    json!({ "description": about, "type": "boolean" })
}

fn choice(about: &str, words: &[&str]) -> Value {
    json!({ "description": about, "enum": words })
}

fn list(about: &str, items: Value) -> Value {
    json!({ "description": about, "type": "array", "items": items })
}

fn either(first: Value, second: Value) -> Value {
    json!({ "description": first["description"], "anyOf": [first, second] })
}

fn table(about: &str, required: &[&str], keys: Keys) -> Value {
    let keys = Map::from_iter(keys.into_iter().map(|(key, value)| (key.to_owned(), value)));
    json!({ "description": about, "type": "object", "properties": keys, "required": required, "additionalProperties": false })
}

fn kinds<T>(kinds: &[shapes::Kind<T>]) -> Vec<Kind> {
    kinds.iter().map(|&(names, keys, _)| [names, keys]).collect()
}

fn shape(about: &str, kinds: &[Kind]) -> Value {
    let mut keys = vec![
        ("center", vector("The centre.")),
        ("radius", number("The radius; for \"radial\", a formula of theta and phi.")),
        ("semi_axes", vector("Those of an ellipsoid.")),
        ("angle", number("Degrees counterclockwise about `axis`.")),
        ("axis", vector("What it is turned about; z by default.")),
        ("expression", number("A formula of x, y and z that is negative inside.")),
        ("position", vector("Formulas of theta and phi.")),
        ("lower", vector("The lower corner.")),
        ("upper", vector("The upper corner.")),
        ("from", vector("One end of the axis.")),
        ("to", vector("The other end of the axis.")),
        ("points", list("The corners, in the x-y plane.", vector("A corner."))),
        ("file", text("A path, from the folder of the case.")),
        ("scale", either(number("A factor on the mesh."), vector("One for each axis."))),
        ("translate", vector("A shift, after `scale` and `angle`.")),
        ("threshold", number("Values above it are solid; by default midway between the extremes.")),
        ("size", vector("The voxels of a raw file, x first.")),
        ("type", choice("The numbers in a raw file.", &NUMBER_TYPES.map(|(name, _)| name))),
    ];
    keys.retain(|(key, _)| kinds.iter().any(|[_, own]| own.contains(key)));
    keys.push((
        "kind",
        choice("The kind of shape.", &Vec::from_iter(kinds.iter().flat_map(|it| it[0]).copied())),
    ));
    let mut shape = table(about, &["kind"], keys);
    let only_own = |[names, keys]: &Kind| {
        let keys = [&["kind"], *keys].concat();
        json!({ "if": { "properties": { "kind": { "enum": names } } }, "then": { "propertyNames": { "enum": keys } } })
    };
    shape["allOf"] = kinds.iter().map(only_own).collect();
    shape
}

fn rigid(further: Keys) -> Value {
    let axial = |about| either(number(about), vector(about));
    let keys = vec![
        ("velocity", vector("Its given velocity, which may depend on t.")),
        ("angular_velocity", axial("Its given rotation; in 2D one value, counterclockwise.")),
        ("force", vector("The force on a free body, which may depend on t.")),
        ("torque", axial("The torque on a free body; in 2D one value, counterclockwise.")),
    ];
    either(
        choice("How the rigid body moves.", &["fixed", "free"]),
        table("Its motion, or its load.", &[], [keys, further].concat()),
    )
}

fn material() -> Keys {
    let exact = vec![
        ("velocity", vector("Formulas of x, y, z and t.")),
        ("pressure", number("A formula of x, y, z and t.")),
    ];
    vec![
        ("viscosity", number("By default that of the surroundings, or 1.")),
        ("body_force", vector("Force per volume; by default that of the surroundings, or 0.")),
        (
            "exact",
            table("An exact solution, from which forces and jumps follow.", &["velocity", "pressure"], exact),
        ),
    ]
}

fn forces() -> Keys {
    let membrane = vec![
        (
            "law",
            choice(
                "\"hookean\" is for 2D; \"inextensible\" makes a vesicle.",
                &["hookean", "neo_hookean", "skalak", "inextensible"],
            ),
        ),
        ("modulus", number("That of Hooke's law.")),
        ("rest_length", number("The unstressed length, in Hooke's law.")),
        ("shear_modulus", number("Force per length.")),
        ("c", number("Skalak's resistance to a change of area; 1 by default.")),
        ("rest_shape", shape("The unstressed shape; by default that at the start.", &kinds(shapes::KINDS))),
    ];
    let bending = vec![
        (
            "modulus",
            number("The energy is half this times the integral of (kappa - spontaneous_curvature)²."),
        ),
        ("spontaneous_curvature", number("0 by default.")),
    ];
    let surfactant = vec![
        ("initial", number("The concentration at the start, in units of saturation.")),
        ("diffusivity", number("Along the surface; 0 by default.")),
        ("elasticity", number("How strongly it lowers the tension.")),
        ("law", choice("\"linear\" by default.", &["linear", "langmuir"])),
    ];
    let squirmer = vec![
        ("b1", number("The mode of slip that makes it swim.")),
        ("b2", number("Negative for a pusher; 0 by default.")),
        ("heading", vector("Along x by default.")),
    ];
    vec![
        ("surface_tension", number("Force per length; its gradient is the Marangoni force.")),
        ("membrane", table("An elastic or inextensible membrane.", &["law"], membrane)),
        ("bending", table("Resistance to bending.", &["modulus"], bending)),
        ("surfactant", table("Insoluble surfactant.", &["initial", "elasticity"], surfactant)),
        ("squirmer", table("The slip on a rigid swimmer.", &["b1"], squirmer)),
    ]
}

fn interface() -> Value {
    let copies = vec![
        ("count", number("How many, at random places and orientations.")),
        ("seed", number("A whole number; 1 by default.")),
        ("gap", number("The least distance from anything else.")),
        ("file", text("Instead: a CSV file of centroids, with the columns x, y and z.")),
    ];
    let own = vec![
        ("name", text("Its name in results and in --set.")),
        ("shape", shape("Its shape at the start.", &kinds(shapes::KINDS))),
        ("velocity_jump", vector("Inside minus outside.")),
        ("traction_jump", vector("Force per area on the fluid.")),
        ("rigid", rigid(Keys::new())),
        ("copies", table("Many bodies in place of this one.", &[], copies)),
    ];
    table("A closed surface, and what is inside it.", &["shape"], [own, material(), forces()].concat())
}

fn solid() -> Value {
    let shape =
        shape("Its shape, or a list for their union.", &[kinds(forms::KINDS), kinds(shapes::KINDS)].concat());
    let keys = vec![
        ("name", text("Its name in results and in --set.")),
        ("shape", either(shape.clone(), list("A union.", shape))),
        ("outside", flag("Whether the solid is all that lies outside the shape.")),
        ("rigid", rigid(vec![("center", vector("The point that it turns about."))])),
    ];
    table("A body of any shape, with no slip.", &["shape"], keys)
}

fn boundary() -> Value {
    let given = vec![
        ("velocity", vector("That of a wall, an inlet or an outlet.")),
        ("pressure", number("That of an open face.")),
        ("flow_rate", number("Volume in unit time, into the box or along a periodic axis.")),
        ("periodic", flag("For a periodic axis with a flow_rate.")),
    ];
    let face = either(
        choice("\"wall\" by default.", &["wall", "slip", "periodic"]),
        table("What is given there.", &[], given),
    );
    let mut keys = Vec::from_iter(FACE_KEYS.as_flattened().iter().map(|&key| (key, face.clone())));
    keys.push(("velocity", vector("That of every wall without one of its own.")));
    table("The faces of the box. The most specific key wins.", &[], keys)
}

fn settings() -> Keys {
    let solver = vec![
        ("method", choice("\"wall_force\" by default.", &["wall_force", "schur_cg"])),
        ("wall_closure", choice("The extrapolation at walls.", &["quadratic", "linear"])),
        ("tolerance", number("Of the box solve; 1e-10 by default.")),
        ("interface_tolerance", number("Of the interface equations; 1e-8 by default.")),
        ("solid_tolerance", number("Of the solids' equation; 1e-6 by default.")),
        ("max_iterations", number("Iterations before a solve fails.")),
    ];
    let time = vec![
        ("end", number("The final time.")),
        ("tolerance", number("The error allowed in an adaptive step; 1e-5 by default.")),
        ("step", number("A fixed step, instead of `tolerance`.")),
    ];
    let plane = ["x", "y", "z"].map(|axis| (axis, number("Its place along this axis.")));
    let output = vec![
        ("fields", flag("false writes the summary only.")),
        ("probes", list("Where to report velocity and pressure.", vector("A point."))),
        ("every", number("Simulated time between snapshots.")),
        ("checkpoint_every", number("Seconds between checkpoints; 600 by default.")),
        ("plane", table("The plane of a 3D preview, by one coordinate.", &[], plane.into())),
    ];
    vec![
        ("solver", table("How the equations are solved.", &[], solver)),
        ("time", table("Makes the bodies move.", &["end"], time)),
        ("output", table("What is written.", &[], output)),
    ]
}

pub fn schema() -> Value {
    let cells = "A count for all axes, or one for each.";
    let domain = vec![
        ("lower", vector("The lower corner: two numbers for 2D, three for 3D.")),
        ("upper", vector("The upper corner.")),
        ("cells", either(number(cells), vector(cells))),
    ];
    let contact = vec![
        ("range", number("The gap below which it acts; two cells by default.")),
        ("strength", number("Force per area; by default from the stresses of the case.")),
    ];
    let parameter = number("A number, or a formula of other parameters.");
    let problem = vec![
        (
            "parameters",
            json!({ "description": "Named constants.", "type": "object", "additionalProperties": parameter }),
        ),
        ("domain", table("The box and its grid.", &["lower", "upper", "cells"], domain)),
        ("fluid", table("The region outside all interfaces.", &[], material())),
        ("boundary", boundary()),
        ("interface", list("Drops, cells and rigid particles.", interface())),
        ("solid", list("Pipes, meshes, scans and packs.", solid())),
        ("contact", table("A repulsion between all surfaces.", &[], contact)),
    ];
    let mut case = table("A case of sharpstokes.", &["domain"], [problem, settings()].concat());
    case["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    case
}
