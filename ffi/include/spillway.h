// Spillway: replays baked force templates inside any particle solver. MIT OR Apache-2.0.
//
//     spw_template *asset;
//     spw_instance *edit;
//     if (spw_template_load(bytes, size, &asset) || spw_instance_create(asset, &edit))
//         puts(spw_last_error());
//
//     spw_particles particles;
//     spw_particles_defaults(&particles, sizeof particles);
//     particles.positions = positions;
//     particles.vectors = velocities;
//     particles.count = count;
//
//     // In each step, after gravity and before the solver predicts positions:
//     spw_instance_prepare(edit, time, dt);
//     spw_instance_add_velocities(edit, &particles);
//
// Errors. A call that fails changes nothing, except as it says. A null pointer is an error unless
// it is said to be allowed. Any other must be valid, and is not kept after the call.
//
// Threads. Calls that take a const handle may run at the same time. A call that takes an instance
// without const must be the only one using that instance.
//
// Versions. Structs only ever grow at the end, and the library is told their size, so a program
// built against this header runs with every later library.

#ifndef SPILLWAY_H
#define SPILLWAY_H

// Generated from ffi/src by `UPDATE_HEADER=1 cargo test -p spillway-ffi`.

#include <stdint.h>

// The version of this header. It rises when functions or fields are added.
#define SPW_ABI_VERSION 3

// For `spw_playback.repeat`: looped windows play for ever, and the others once.
#define SPW_REPEAT_AS_BAKED 0

// For `spw_playback.repeat`: every window plays for ever.
#define SPW_REPEAT_FOREVER 4294967295

// The numbers are `float`.
#define SPW_F32 0

// The numbers are `double`.
#define SPW_F64 1

// One playing copy of a template. Settings and commands take effect at its next prepared step.
typedef struct spw_instance spw_instance;

// A baked edit. It never changes, so any number of threads and instances may share it.
typedef struct spw_template spw_template;

// `SPW_OK`, or one of the `SPW_ERROR_` codes, which `spw_last_error` explains.
typedef int32_t spw_status;

// Returns `size` bytes that are aligned to `alignment`, a power of two. If it returns null, the program
// is aborted.
typedef void *(*spw_allocate_fn)(void *context, uint64_t size, uint32_t alignment);

// Frees a block, given the size and the alignment that it was allocated with.
typedef void (*spw_free_fn)(void *context, void *block, uint64_t size, uint32_t alignment);

// When and how strongly an instance plays. Times are seconds on the host's clock.
typedef struct spw_playback {
  // Set by `spw_playback_defaults`.
  uint32_t size;
  // How many times each window plays, or one of the `SPW_REPEAT_` values. Default: as baked.
  uint32_t repeat;
  // When the baked scene's time is zero. Each window acts from its own start after that.
  double start;
  // A factor on every force, and by its magnitude on every drag rate. Default: 1.
  double strength;
  // How long the forces take to rise after the first window starts. Default: 0.
  double fade_in;
  // How long they take to die away, before the last window ends or after a stop. Default: 0.
  double fade_out;
} spw_playback;

// Where an instance is. A point of the bake is taken relative to `pivot`, converted (see
// `spw_conversion`), then mirrored, scaled, rotated and translated. Default: where it was baked.
typedef struct spw_placement {
  // Set by `spw_placement_defaults`.
  uint32_t size;
  // 1 where one of the host's axes is negated before the rotation, else 0.
  uint32_t mirror[3];
  // The point that lands on `translation`, in the bake's own coordinates: the spout, say.
  double pivot[3];
  // Where the pivot is, in the host's coordinates.
  double translation[3];
  // A quaternion as x, y, z, w, in the host's axes. It need not be normalized.
  double rotation[4];
  // The size relative to the bake, above 0. The clock slows by its square root, so that the motion
  // stays similar under gravity.
  double scale;
} spw_placement;

// The host's units and axes, where they differ from the bake's. Default: no change.
typedef struct spw_conversion {
  // Set by `spw_conversion_defaults`.
  uint32_t size;
  // 1 if one of the bake and the host is left-handed and the other right-handed, else 0.
  uint32_t flip_handedness;
  // Host units in one unit of the bake: 100 from metres to centimetres.
  double length_scale;
  // The host's gravity, in host units. The template is turned until its own points the same way,
  // and its forces and clock are scaled to suit. Zero leaves it as baked.
  double gravity[3];
} spw_conversion;

// What an instance is doing.
typedef struct spw_instance_state {
  // 1 if any window acts in the prepared step, else 0.
  uint32_t active;
  // 1 if it had played to its end, or faded out after a stop, when that step began; else 0.
  uint32_t finished;
  // The baked scene's time at the end of that step, in seconds. It runs on through loops. After a
  // seek or a new `start`, it is at once where the next step will begin.
  double playhead;
  // The lowest corner of a box in the host's world outside which there is never a force. For a 2D
  // template the box is infinite across the template's plane.
  double bounds_min[3];
  // The highest corner.
  double bounds_max[3];
} spw_instance_state;

// One sample of an instance's field, for debug drawing. This struct never grows.
typedef struct spw_arrow {
  // Where it is, in the host's coordinates.
  double position[3];
  // The acceleration that a particle gets there. With drag, that is a particle at rest.
  double acceleration[3];
} spw_arrow;

// Where the host's particles are. Nothing is copied, and nothing needs to be aligned. The arrays
// may be interleaved in one block of memory. Default: no particles, as packed float x, y, z.
typedef struct spw_particles {
  // Set by `spw_particles_defaults`.
  uint32_t size;
  // 3, or 2 for particles with no z. A fourth number, such as w, is never written.
  uint32_t dimension;
  // The first particle to work on, so that each job can take a range of the same arrays.
  uint32_t first;
  // How many to work on. If this is 0, the pointers may be null.
  uint32_t count;
  // `SPW_F32` or `SPW_F64`.
  uint32_t position_type;
  // Bytes from one position to the next: 16 for four floats. 0 means that they are packed. At a
  // stride of four numbers the fourth may be read, so no other thread may be writing it.
  uint32_t position_stride;
  // Like `position_type`.
  uint32_t vector_type;
  // Like `position_stride`.
  uint32_t vector_stride;
  // Like `position_type`.
  uint32_t inverse_mass_type;
  // Like `position_stride`.
  uint32_t inverse_mass_stride;
  // Particle 0's x.
  const void *positions;
  // Its y, for separate arrays. Null if y follows x.
  const void *positions_y;
  // Its z, for separate arrays. Null if z follows y.
  const void *positions_z;
  // The x of particle 0's velocity or acceleration, which is added to.
  void *vectors;
  // Like `positions_y`.
  void *vectors_y;
  // Like `positions_z`.
  void *vectors_z;
  // Particle 0's inverse mass, or null. Particles where it is not above 0 are left alone; the
  // others all get the same acceleration, whatever their mass.
  const void *inverse_masses;
  // Like `position_type`.
  uint32_t velocity_type;
  // Like `position_stride`.
  uint32_t velocity_stride;
  // The x of particle 0's velocity, which only the `add_accelerations_with_drag` calls read.
  const void *velocities;
  // Like `positions_y`.
  const void *velocities_y;
  // Like `positions_z`.
  const void *velocities_z;
} spw_particles;

// What a template was baked with, in its scene's units.
typedef struct spw_template_info {
  // 2 or 3.
  uint32_t dimension;
  // One or more.
  uint32_t window_count;
  // The bake's gravity, which tells its units and up axis.
  double gravity[3];
  // The bake's particle radius.
  double particle_radius;
  // The bake's time step in seconds. A host may use any other.
  double dt;
  // The version of its file: 2 if it has drag or aim, else 1.
  uint32_t format_version;
  // 1 if any window has drag, else 0. Only the calls that are given velocities can apply it then.
  uint32_t has_drag;
} spw_template_info;

// Where and when one window acts, in the baked scene's coordinates and seconds.
typedef struct spw_window_info {
  // The lowest corner.
  double min[3];
  // The highest corner.
  double max[3];
  // When it begins.
  double start;
  // Its length, or that of one loop.
  double duration;
  // Nodes along each axis.
  uint32_t nodes[3];
  // 1 if it was baked to loop, else 0.
  uint32_t looped;
  // 1 if it has drag, else 0.
  uint32_t has_drag;
  // 1 if it can be aimed, else 0. The rest is zero if it cannot.
  uint32_t has_aim;
  // The lowest offset that it was baked for.
  double aim_min[3];
  // The highest offset.
  double aim_max[3];
  // Baked offsets along each axis.
  uint32_t aim_samples[3];
  // 1 if its box moves by the offset too, else 0.
  uint32_t aim_moves_grid;
} spw_window_info;

// The call succeeded.
#define SPW_OK 0

// A pointer is null, or a value is out of range.
#define SPW_ERROR_ARGUMENT 1

// The bytes are not a template.
#define SPW_ERROR_NOT_A_TEMPLATE 2

// The template's format is newer than this library.
#define SPW_ERROR_VERSION 3

// The template has the wrong size or checksum.
#define SPW_ERROR_DAMAGED 4

// The template is intact, but breaks a rule or a limit of the format.
#define SPW_ERROR_INVALID_TEMPLATE 5

// A bug in the library. Free the instance that it was given.
#define SPW_ERROR_INTERNAL 6

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The library's `SPW_ABI_VERSION`. One that is at least the header's has everything in it.
uint32_t spw_abi_version(void);

// The newest version of the template format that the library reads.
uint32_t spw_format_version(void);

// The library's release, such as "1.2.3". The string is static.
const char *spw_version(void);

// Makes the library take its memory from these functions, or from the system again if both are null.
// They are given `context`, on any thread that makes or frees a template or an instance. No other call
// may run at the same time as this one, and it fails while any template or instance exists.
spw_status spw_set_allocator(spw_allocate_fn allocate,
                             spw_free_fn free,
                             void *context);

// Fills in the defaults. `size` is `sizeof *playback`.
spw_status spw_playback_defaults(struct spw_playback *playback, uint32_t size);

// Fills in the defaults. `size` is `sizeof *placement`.
spw_status spw_placement_defaults(struct spw_placement *placement, uint32_t size);

// Fills in the defaults. `size` is `sizeof *conversion`.
spw_status spw_conversion_defaults(struct spw_conversion *conversion, uint32_t size);

// Sets `*size` to the most bytes that `spw_gpu_write` ever needs for these instances.
spw_status spw_gpu_capacity(struct spw_instance *const *instances, uint32_t count, uint64_t *size);

// Writes the instances' prepared step for the shader includes to sample, and sets `*used`
// to the bytes to upload. It does not change the instances. `buffer` has `capacity` bytes, is aligned
// to 4, and may be mapped device memory. If it is too small, it is left exerting no force.
// It fails in the same way on a template with drag, which the shader's `spw_acceleration` cannot apply.
spw_status spw_gpu_write(struct spw_instance *const *instances,
                         uint32_t count,
                         void *buffer,
                         uint64_t capacity,
                         uint64_t *used);

// Like `spw_gpu_write`, for any template. The shader must call `spw_velocity` or `spw_field`.
spw_status spw_gpu_write_with_drag(struct spw_instance *const *instances,
                                   uint32_t count,
                                   void *buffer,
                                   uint64_t capacity,
                                   uint64_t *used);

// Makes an instance that plays a template where and when it was baked. No later call on it
// allocates. On failure `*instance` is null.
spw_status spw_instance_create(const struct spw_template *asset, struct spw_instance **instance);

// Frees an instance. Null is allowed.
void spw_instance_free(struct spw_instance *instance);

// Converts to the host's units, up axis and handedness.
spw_status spw_instance_set_conversion(struct spw_instance *instance,
                                       const struct spw_conversion *conversion);

// Moves the instance, as often as every step. Liquid that its drag holds is carried along. Each move
// is spread over the steps that follow, for as long as it came after the last one, so it does not matter
// how frames are cut into steps. To jump, also call `spw_instance_teleport`.
spw_status spw_instance_set_placement(struct spw_instance *instance,
                                      const struct spw_placement *placement);

// Moves the targets of the aimed windows by `offset`, which is x, y and z in the host's units and
// axes, as often as every step. Each window clamps it to its own range, which turns and scales with
// the instance, and a window without aim ignores it. NaN is refused.
spw_status spw_instance_set_aim(struct spw_instance *instance, const double offset[3]);

// Makes any change of placement or aim before the next prepared step a jump: the instance is at rest
// in that step, and its drag does not throw the liquid that it lands in.
spw_status spw_instance_teleport(struct spw_instance *instance);

// Changes when and how strongly it plays. A new `start` begins afresh: it undoes any stop, pause or
// seek, and teleports.
spw_status spw_instance_set_playback(struct spw_instance *instance,
                                     const struct spw_playback *playback);

// Fades out, over the playback's `fade_out`, and finishes.
spw_status spw_instance_stop(struct spw_instance *instance);

// Pauses (1) or resumes (0). A paused instance exerts no force, and its playhead stands still.
spw_status spw_instance_set_paused(struct spw_instance *instance, uint32_t paused);

// Begins the next step at `playhead`, in the baked scene's seconds. It undoes a stop.
spw_status spw_instance_seek(struct spw_instance *instance, double playhead);

// Integrates the template over the step [time, time + dt], in seconds on the host's clock. Call it
// once in each step, before adding. Steps may vary, and `dt` may be zero. If it fails, the instance
// exerts no force in this step.
spw_status spw_instance_prepare(struct spw_instance *instance, double time, double dt);

// Reports what an instance is doing. `size` is `sizeof *state`.
spw_status spw_instance_get_state(const struct spw_instance *instance,
                                  struct spw_instance_state *state,
                                  uint32_t size);

// Samples the prepared step at the centre of each cell of each window that acts. It writes at most
// `capacity` arrows, and sets `*count` to how many there are. `arrows` may be null if `capacity` is 0.
spw_status spw_instance_get_arrows(const struct spw_instance *instance,
                                   struct spw_arrow *arrows,
                                   uint32_t capacity,
                                   uint32_t *count);

// Fills in the defaults. `size` is `sizeof *particles`.
spw_status spw_particles_defaults(struct spw_particles *particles, uint32_t size);

// Adds the mean acceleration over the prepared step to each particle's vector. A particle that is
// pinned, outside the bounds or at NaN is left alone. Threads may call this at once, on different
// particles, and get the same bits as one call would. It fails on a template with drag, which needs
// one of the next two calls.
spw_status spw_instance_add_accelerations(const struct spw_instance *instance,
                                          const struct spw_particles *particles);

// Like `spw_instance_add_accelerations`, for any template. It also reads `particles->velocities`.
// With the field's acceleration f and drag rate k, a vector a becomes (a + f - k v) / (1 + k dt), so
// that v + a dt is what `spw_instance_add_velocities` would give. Gravity should already be in either
// the vectors or the velocities.
spw_status spw_instance_add_accelerations_with_drag(const struct spw_instance *instance,
                                                    const struct spw_particles *particles);

// Applies the prepared step of any template to `particles->vectors`, which are velocities. Call it
// after adding gravity. With the field's acceleration f and drag rate k, a velocity v becomes
// (v + f dt) / (1 + k dt). Otherwise it is like `spw_instance_add_accelerations`.
spw_status spw_instance_add_velocities(const struct spw_instance *instance,
                                       const struct spw_particles *particles);

// Like `spw_instance_add_velocities`, for `count` instances at once. As the shaders do, it sums their
// accelerations and drag rates and takes one step, so where drags overlap their order does not matter.
// Those that act must have been prepared with the same `dt`. It does not change the instances.
spw_status spw_combined_add_velocities(struct spw_instance *const *instances,
                                       uint32_t count,
                                       const struct spw_particles *particles);

// The same for `spw_instance_add_accelerations_with_drag`.
spw_status spw_combined_add_accelerations_with_drag(struct spw_instance *const *instances,
                                                    uint32_t count,
                                                    const struct spw_particles *particles);

// Why this thread's last failed call failed, in UTF-8; empty if none has. The string belongs to the
// library, and lasts until this thread's next failure or its end.
const char *spw_last_error(void);

// Loads the contents of a .spw file, which need not be trusted and may be freed afterwards. On
// failure `*asset` is null.
spw_status spw_template_load(const void *bytes, uint64_t size, struct spw_template **asset);

// Frees a template. Its instances go on working. Null is allowed.
void spw_template_free(struct spw_template *asset);

// Describes a template. `size` is `sizeof *info`.
spw_status spw_template_get_info(const struct spw_template *asset,
                                 struct spw_template_info *info,
                                 uint32_t size);

// Describes the window at `index`, from zero. `size` is `sizeof *info`.
spw_status spw_template_get_window(const struct spw_template *asset,
                                   uint32_t index,
                                   struct spw_window_info *info,
                                   uint32_t size);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* SPILLWAY_H */
