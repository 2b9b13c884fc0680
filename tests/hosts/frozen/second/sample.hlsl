// A shader of the second release, which never changes. With FIELD, it adds the drag rate to the force.
// With VELOCITY, a particle's w is its speed along (1, -2, 0.5).

StructuredBuffer<float4> spillway_field : register(t0);
RWStructuredBuffer<float4> particles : register(u1);

#define SPW_FETCH(i) spillway_field[i]
#include "spillway.hlsl"

[numthreads(64, 1, 1)]
void main(uint3 id : SV_DispatchThreadID)
{
    float4 particle = particles[id.x];
#ifdef VELOCITY
    particles[id.x].xyz = spw_velocity(particle.xyz, particle.w * float3(1.0, -2.0, 0.5), 1.0 / 60.0);
#elif defined(FIELD)
    float4 field = spw_field(particle.xyz);
    particles[id.x].xyz = field.xyz + field.w;
#else
    particles[id.x].xyz = spw_acceleration(particle.xyz);
#endif
}
